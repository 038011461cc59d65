import type { Resources } from '../../core/index.ts';
import { type Kind, number, oneOf, option, optional, whole } from '../../formats/config/option.ts';
import { FormatError, quote } from '../../formats/errors.ts';
import { LIMITS } from '../../formats/limits.ts';
import { decimal } from '../../formats/numbers.ts';
import { machine, parseResources } from '../../formats/resources.ts';

/** A fraction or a percentage, up to `most`. */
export function ratio(least: number, most: number): Kind<number> {
  return {
    syntax: 'share',
    parse(text) {
      const value = text.endsWith('%') ? decimal(text.slice(0, -1).trim()) / 100 : decimal(text);
      if (value >= least && value <= most) return value;
      throw new FormatError(`${quote(text)} is not from ${least} to ${most}. Write as in 0.25 or 25%.`);
    },
  };
}

const share = ratio(0, 1);
const resources: Kind<Resources> = { syntax: 'resources', parse: (text) => machine(parseResources(text)) };
const seed = option(whole(), '1', 'the same seed gives the same result');

/** The options of `haizea lwf-generate`. */
export const WORKLOAD_OPTIONS = {
  about: 'A synthetic workload.',
  options: {
    leases: option(whole(1, 1e9), '1000', 'how many leases'),
    hosts: option(whole(1, LIMITS.hosts), '64', 'how many hosts'),
    load: option(ratio(0.001, 10), '80%', 'the work, over what the site can do until the last arrival'),
    reserved: option(share, '0%', 'the share of the work in advance reservations'),
    deadlines: option(share, '0%', 'the share of the work in deadline leases'),
    immediate: option(share, '0%', 'the share of the work in immediate leases'),
    host: option(resources, 'CPU:100 Memory:1024', "each host's resources"),
    vm: option(resources, 'CPU:100 Memory:1024', "each VM's resources"),
    'max-vms': optional(whole(1, LIMITS.vmsInLease), 'the widest lease (default: a quarter of the site)'),
    owners: option(whole(0, 1e6), '0', 'how many owners share the leases, the first ones most'),
    seed,
  },
};

/** The options of `haizea lwf-annotate`. */
export const ANNOTATION_OPTIONS = {
  about: 'What to add to a workload.',
  options: {
    deadlines: option(share, '0%', 'the share of the best-effort leases that get a deadline'),
    'min-window': option(number('above 0'), '2', 'the least time from arrival to deadline, in durations of the lease'),
    'max-window': option(number('above 0'), '10', 'the most time from arrival to deadline, in durations of the lease'),
    images: option(whole(0, 1e6), '0', 'give every lease one of this many disk images'),
    'image-size': option(whole(1, LIMITS.resourceAmount), '1024', 'the size of each image, in MB'),
    popularity: option(oneOf('uniform', 'skewed'), 'uniform', 'uniform, or skewed towards the first images'),
    seed,
  },
};
