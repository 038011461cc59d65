import type { Time } from '../../core/index.ts';
import { type Difference, effectsSentence, fateText, figureCells } from '../../report/what-if-difference.ts';
import { iso } from '../../service/api/times.ts';
import { indented, table } from '../client/output.ts';
import { sentence, when } from '../client/words.ts';

const LISTED_FOR_EACH_EFFECT = 5;

const moment = (time: Time) => when(iso(time));

/** What `haizea what-if` prints. */
export function differenceLines({ site, from, to, changes, notes, figures, leases }: Difference): string[] {
  const view = to === undefined ? `from now, ${moment(from)}` : `from ${moment(from)} to ${moment(to)}, again`;
  const listed = leases.filter(({ effect }, i) => leases[i - LISTED_FOR_EACH_EFFECT]?.effect !== effect);
  const rows = listed.map(({ id, owner = '', type, effect, unchanged, changed }) => [
    id,
    owner,
    type,
    ...[unchanged, changed].map((fate) => fateText(fate, effect, moment)),
  ]);
  return [
    `Site ${site} ${view}, ${changes.length > 0 ? 'with:' : 'with no change.'}`,
    ...indented(changes.map((message) => sentence({ message }))),
    ...notes,
    '',
    ...table([['', 'As it is', 'Changed', 'Difference'], ...figures.map((pair) => [pair.label, ...figureCells(pair)])]),
    '',
    effectsSentence(leases),
    ...(rows.length > 0 ? table([['ID', 'Owner', 'Type', 'As it is', 'Changed'], ...rows]) : []),
    ...(listed.length < leases.length ? ['These are the first of each kind. --report and --json have them all.'] : []),
  ];
}
