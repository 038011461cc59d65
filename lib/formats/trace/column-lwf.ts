import { type LeaseRequest, type Time, UNLIMITED_SECONDS } from '../../core/index.ts';
import { FormatError, quote } from '../errors.ts';
import { LIMITS } from '../limits.ts';
import { decimal } from '../numbers.ts';
import { forEachLine, type TextSource } from '../text.ts';
import { RowNotes } from './notes.ts';
import { SharedParts } from './sharing.ts';
import type { Trace, TraceRequest } from './trace.ts';

const COLUMNS = [
  'arrival',
  'start',
  'duration',
  'real duration',
  'nodes',
  'CPUs',
  'memory',
  'disk',
  'image',
  'image size',
];
const FIELD = /'[^']*'|"[^"]*"|#.*|\S+/gs;

/** The fields of a row, without a comment after them. */
function fieldsOf(text: string): string[] {
  const fields = text.match(FIELD) ?? [];
  return fields.at(-1)?.startsWith('#') ? fields.slice(0, -1) : fields;
}

function numberIn(fields: readonly string[], column: number, min: number, max: number): number {
  const value = decimal(fields[column]);
  if (value >= min && value <= max) return value;
  throw new FormatError(
    `Column ${column + 1} (${COLUMNS[column]}), ${quote(fields[column])}, is not a number from ${min} to ${max}.`,
  );
}

function requestOf(fields: readonly string[], origin: Time, shared: SharedParts, notes: RowNotes): TraceRequest {
  if (fields.length !== COLUMNS.length) {
    throw new FormatError(
      `A row has 10 columns, not ${fields.length}: ${COLUMNS.join(', ')}. Write # before a comment.`,
    );
  }
  const whole = (column: number, min: number, max: number) => Math.round(numberIn(fields, column, min, max));
  const asked = whole(0, -UNLIMITED_SECONDS, UNLIMITED_SECONDS);
  const arrival = origin + Math.max(asked, 0);
  const start = whole(1, -UNLIMITED_SECONDS, UNLIMITED_SECONDS);
  const durationSeconds = whole(2, 1, UNLIMITED_SECONDS);
  const real = whole(3, -1, UNLIMITED_SECONDS);
  const cpu = Math.round(numberIn(fields, 5, 0.01, LIMITS.resourceAmount / 100) * 100);
  const nodes = shared.vms(whole(4, 1, LIMITS.vmsInLease), cpu, whole(6, 1, LIMITS.resourceAmount));
  const image = shared.value({
    id: fields[8].replace(/^(['"])(.*)\1$/, '$2'),
    sizeMb: whole(9, 0, LIMITS.resourceAmount),
  });
  if (asked < 0) notes.add('repaired: a negative arrival became 0');
  if (start < -1) notes.add('repaired: a start below -1 was taken as -1, which is best-effort');
  if (real > durationSeconds) notes.add('repaired: the real duration was cut to the duration');
  if (real === 0) notes.add('repaired: a real duration of 0 became 1 second');
  const request: LeaseRequest =
    start < 0
      ? { type: 'best-effort', nodes, durationSeconds, preemptible: true, image }
      : { type: 'reservation', nodes, durationSeconds, preemptible: false, start: origin + start, image };
  return { arrival, request, realSeconds: real < 0 ? durationSeconds : Math.max(1, Math.min(real, durationSeconds)) };
}

/** Reads the older LWF, which has one request a row. */
export async function readColumnLwf(source: TextSource, origin = 0): Promise<Trace> {
  const requests: TraceRequest[] = [];
  const shared = new SharedParts();
  const notes = new RowNotes();
  await forEachLine(source, (text) => {
    if (text[0] !== '#' && text[0] !== ';') requests.push(requestOf(fieldsOf(text), origin, shared, notes));
  });
  return { requests, notes: notes.sentences() };
}
