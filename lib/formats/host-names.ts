import type { Labels } from '../core/index.ts';
import { FormatError, quote } from './errors.ts';
import { LIMITS } from './limits.ts';

const RANGE = /^([^{}]*)\{(\d{1,9})\.\.(\d{1,9})\}([^{}]*)$/;

/**
 * Reads names with spaces or commas between them. A name may hold one range, which keeps leading zeros.
 * @example parseHostNames('big, gpu-{08..10}') // big, gpu-08, gpu-09, gpu-10
 */
export function parseHostNames(text: string): string[] {
  const names = new Set<string>();
  for (const word of text.match(/[^\s,]+/g) ?? []) {
    for (const name of /[{}]/.test(word) ? namesInRange(word) : [word]) {
      if (names.add(name).size > LIMITS.hosts) throw new FormatError(`A site may have up to ${LIMITS.hosts} hosts.`);
    }
  }
  if (names.size === 0) throw new FormatError('Name at least one host.');
  return [...names];
}

function* namesInRange(word: string): Generator<string> {
  const [, before, first, last, after] = RANGE.exec(word) ?? [];
  if (!(Number(first) <= Number(last))) {
    throw new FormatError(`${quote(word)} is not a range of hosts. Write as in gpu-{1..4}.`);
  }
  for (let i = Number(first); i <= Number(last); i++) yield before + String(i).padStart(first.length, '0') + after;
}

/** Gathers labels by name. */
export function labelsFrom(pairs: Iterable<readonly [name: string, value: string]>): Labels {
  const labels: Record<string, string> = {};
  let count = 0;
  for (const [name, value] of pairs) {
    if (Object.hasOwn(labels, name)) throw new FormatError(`The label ${quote(name)} is given twice. Keep one.`);
    if (name === '' || name in labels) throw new FormatError(`${quote(name)} cannot be the name of a label.`);
    if (++count > LIMITS.labels) throw new FormatError(`There are over ${LIMITS.labels} labels.`);
    labels[name] = value;
  }
  return labels;
}

/** Reads labels as in `rack=b nvlink=yes`, with spaces or commas between them. */
export function parseLabels(text: string): Labels {
  const words =
    text
      .replace(/\s+/g, ' ')
      .replace(/ ?= ?/g, '=')
      .match(/[^ ,]+/g) ?? [];
  return labelsFrom(
    words.map((word) => {
      const [, name, value] = /^([^=]+)=([^=]+)$/.exec(word) ?? [];
      if (value === undefined) throw new FormatError(`${quote(word)} is not a label. Write NAME=VALUE, as in rack=b.`);
      return [name, value];
    }),
  );
}
