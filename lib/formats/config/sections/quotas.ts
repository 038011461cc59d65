import type { Resources } from '../../../core/index.ts';
import { FormatError, quote } from '../../errors.ts';
import { parseResources } from '../../resources.ts';
import { parseDuration } from '../../times.ts';
import { duration, type Kind, listOf, longDuration, option, optional, text, whole } from '../option.ts';

const resources: Kind<Resources> = { syntax: '`CPU:800 GPU:2`', parse: (value) => parseResources(value) };

/** Amounts times seconds. Hours of memory pass the hundred years that a duration may have, so the unit is read alone. */
const budget: Kind<Resources> = {
  syntax: '`GPU:40h GPU:A100:10h`',
  parse: (value) =>
    parseResources(value, (amount) => {
      const [, count, unit] = /^(\d{1,10}(?:\.\d+)?)([a-z]+)$/i.exec(amount) ?? [];
      if (unit !== undefined) return Math.round(Number(count) * parseDuration(`1${unit}`));
      throw new FormatError(`${quote(amount)} is not a number with a unit of time. Write as in GPU:40h.`);
    }),
};

/** A limit, or the word that lifts for one owner what `[quotas]` sets for all. */
function limit<T>(kind: Kind<T>): Kind<T | 'unlimited'> {
  return {
    syntax: `${kind.syntax} or \`unlimited\``,
    parse: (value, folder) => (value.toLowerCase() === 'unlimited' ? 'unlimited' : kind.parse(value, folder)),
  };
}

export const quotas = {
  about: 'Limits for each owner.',
  options: {
    'max-duration': optional(limit(duration), 'The longest lease.'),
    'max-advance': optional(limit(duration), 'How far ahead a lease may be booked.'),
    'max-held': optional(limit(resources), "The most that an owner's leases may hold at one time."),
    'max-queued': optional(limit(whole(0)), 'How many leases an owner may have in the queue.'),
    budget: optional(
      limit(budget),
      'The resource-hours that may be used or booked in each period. What is released early is given back. `CPU:100h` is one core for an hour.',
    ),
    'budget-period': optional(longDuration, '`7d` if absent. Periods follow each other from a Monday, 00:00 UTC.'),
  },
};

export const ownerQuotas = {
  heading: 'quotas:OWNER',
  about: "The options of `[quotas]`, which they replace one by one for this owner. The owner's name is case-sensitive.",
  options: quotas.options,
};

export const groups = {
  heading: 'group:NAME',
  about:
    "People who may manage each other's leases. A group also takes the options of `[quotas]`, which then limit its members together, on top of each one's own quota.",
  options: { members: option(listOf(text), '', 'The owners in the group.'), ...quotas.options },
};
