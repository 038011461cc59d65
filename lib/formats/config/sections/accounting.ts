import type { Resources } from '../../../core/index.ts';
import { FormatError, quote } from '../../errors.ts';
import { decimal } from '../../numbers.ts';
import { parseResources } from '../../resources.ts';
import { type Kind, listOf, oneOf, option, optional, orPlugin, outputPath, text } from '../option.ts';

const probe = oneOf('ar', 'best-effort', 'immediate', 'deadline', 'cpu-utilization', 'utilization', 'disk-usage');

const attributes: Kind<Readonly<Record<string, string>>> = {
  syntax: '`name=value,name=value`',
  parse(value) {
    const pairs = value.split(/[,\n]/).filter((pair) => pair.trim() !== '');
    return Object.fromEntries(
      pairs.map((pair) => {
        const split = pair.indexOf('=');
        if (split < 0) throw new FormatError(`${quote(pair)} is not name=value.`);
        return [pair.slice(0, split).trim(), pair.slice(split + 1).trim()];
      }),
    );
  },
};

const prices: Kind<Resources> = {
  syntax: '`RESOURCE:PRICE ...`',
  parse: (value) =>
    parseResources(value, (typed) => {
      if (decimal(typed) >= 0) return decimal(typed);
      throw new FormatError(`${quote(typed)} is not a price. Write a number without a currency, as in GPU:1.50.`);
    }),
};

export const accounting = {
  about: 'What is measured in a run, and what use costs. See [accounting](accounting.md).',
  options: {
    datafile: optional(outputPath, 'The JSON file for the measurements.'),
    probes: optional(
      listOf(orPlugin(probe)),
      'What to measure; `ar best-effort immediate cpu-utilization` if absent. `utilization` is another name for `cpu-utilization`, and both follow every resource.',
    ),
    attributes: option(attributes, '', 'Labels that are copied to the data file, to tell runs apart.'),
    prices: optional(
      prices,
      'For `haizea usage`: the price of an hour of a core, a GB or a device, as in `CPU:0.02 GPU:1 GPU:A100:2.50`. The price of `GPU` is for the models that have none.',
    ),
    currency: optional(text, 'What the prices are in, such as `EUR`.'),
  },
};
