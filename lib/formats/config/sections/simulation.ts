import { type NodeSet, vmCount } from '../../../core/index.ts';
import { FormatError, quote } from '../../errors.ts';
import { LIMITS } from '../../limits.ts';
import { parseWhole } from '../../numbers.ts';
import { machine, parseResources } from '../../resources.ts';
import {
  boolean,
  duration,
  findInput,
  type Kind,
  longDuration,
  number,
  oneOf,
  option,
  optional,
  timestamp,
} from '../option.ts';

/** Where the simulated hosts are described. */
export type SiteSource =
  | { readonly from: 'list'; readonly nodes: readonly NodeSet[] }
  | { readonly from: 'tracefile' }
  | { readonly from: 'file'; readonly path: string };

function parseHostGroup(group: string): NodeSet {
  const match = /^(\d+)[\s,]+(.+)$/s.exec(group.trim());
  if (match) return { count: parseWhole(match[1], 1, LIMITS.hosts), resources: machine(parseResources(match[2])) };
  throw new FormatError(
    `${quote(group)} is not a site. Write as in "4 CPU:100 Memory:1024", in-tracefile or file:PATH.`,
  );
}

const site: Kind<SiteSource> = {
  syntax: '`4 CPU:100 Memory:1024`, `in-tracefile` or `file:PATH`',
  parse(value, folder) {
    if (value.toLowerCase() === 'in-tracefile') return { from: 'tracefile' };
    if (/^file:/i.test(value)) return { from: 'file', path: findInput(value.slice('file:'.length).trim(), folder) };
    const nodes = value
      .split(/\+|\n(?=\d)/)
      .filter(Boolean)
      .map(parseHostGroup);
    if (vmCount({ nodes }) > LIMITS.hosts) throw new FormatError(`A site may have up to ${LIMITS.hosts} hosts.`);
    return { from: 'list', nodes };
  },
};

/** A time from the start of the workload, or a date and time. */
const stopTime: Kind<{ readonly afterSeconds: number } | { readonly at: number }> = {
  syntax: 'duration, or date and time',
  parse: (value, folder) =>
    /^\d{4}-/.test(value) ? { at: timestamp.parse(value, folder) } : { afterSeconds: duration.parse(value, folder) },
};

export const simulation = {
  about: 'The clock and the hosts of `mode: simulated`.',
  options: {
    clock: option(
      oneOf('simulated', 'real'),
      'real',
      '`simulated` runs a trace as fast as it can; `real` starts the daemon.',
    ),
    starttime: option(timestamp, '2006-11-25 13:00:00', 'When the simulated clock starts, in UTC.'),
    resources: optional(
      site,
      "The hosts: a count and each one's resources (join groups of different sizes with `+`), or the `<site>` element of the trace or of another file.",
    ),
    'sample-history': optional(
      longDuration,
      'For trying things out: a daemon with an empty store first simulates this much of the past, in which made-up students use its hosts.',
    ),
    'imagetransfer-bandwidth': option(number('above 0'), '100', 'Mbit/s from the image repository to the hosts.'),
    'stop-when': option(
      oneOf('all-leases-done', 'besteffort-submitted', 'besteffort-done', 'exact'),
      'all-leases-done',
      'When the simulation ends: with the last lease, when the last best-effort lease arrives or ends, or at a set time.',
    ),
    'stop-when-time': optional(stopTime, 'The end under `stop-when: exact`; a duration counts from `starttime`.'),
    'status-message-interval': optional(number('from 0'), 'Simulated minutes between status lines in the log.'),
    'sanity-check': option(boolean, 'false', 'Checks, apart from the scheduler, that no host is ever over capacity.'),
  },
};
