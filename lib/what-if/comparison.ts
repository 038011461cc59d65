import { resourceNames } from '../core/index.ts';
import { hoursLabel, hoursOf } from '../core/model/hours.ts';
import { type ChangedLease, EFFECT_WORDS, type Fate, type FigurePair } from '../report/what-if-difference.ts';
import type { Course } from './course.ts';
import { leasesOf } from './demand.ts';
import { fatesIn } from './fates.ts';
import { acceptedShare, type Standing, standingOf } from './figures.ts';
import type { Ending } from './run.ts';

const EFFECTS = Object.keys(EFFECT_WORDS);

/** The figures of both runs, without those that neither has. */
export function comparedFigures(course: Course, unchanged: Ending, changed: Ending): FigurePair[] {
  const [was, is] = [standingOf(course, unchanged), standingOf(course, changed)];
  const pair = (
    label: string,
    unit: FigurePair['unit'],
    better: FigurePair['better'],
    of: (standing: Standing) => number | undefined,
  ) => ({ label, unit, better, unchanged: of(was), changed: of(is) });
  const causes = Object.keys({ ...was.refusals, ...is.refusals }).sort();
  const resources = resourceNames([was.used.resources, is.used.resources]).filter((name) => name !== 'Memory');
  const verdicts = [
    pair('Accepted', 'number', 'higher', ({ requests, refused }) => requests - refused),
    pair('Reservations accepted', 'fraction', 'higher', acceptedShare),
    ...causes.map((code) => pair(`Refused: ${code}`, 'number', 'lower', ({ refusals }) => refusals[code] ?? 0)),
  ];
  return [
    pair(course.view === 'now' ? 'Leases' : 'Requests', 'number', undefined, ({ requests }) => requests),
    ...(course.view === 'past' || causes.length > 0 ? verdicts : []),
    pair('Failed, or never run', 'number', 'lower', ({ lost }) => lost),
    pair('Mean wait', 'seconds', 'lower', ({ waits }) => waits?.meanSeconds),
    pair('Wait, 95th percentile', 'seconds', 'lower', ({ waits }) => waits?.p95Seconds),
    pair('Longest wait', 'seconds', 'lower', ({ waits }) => waits?.maxSeconds),
    ...resources.map((name) =>
      pair(`Used ${hoursLabel(name)}`, 'number', undefined, ({ used }) => hoursOf(name, used.of(name))),
    ),
  ].filter((one) => one.unchanged !== undefined || one.changed !== undefined);
}

/** The leases of the unchanged run that fare otherwise in the changed one, the worst hit first. */
export function changedLeases(course: Course, unchanged: Ending, changed: Ending): ChangedLease[] {
  const fateOf = fatesIn(course);
  const rows = leasesOf(course, unchanged).flatMap((lease) => {
    const other = changed.leases.get(lease.id);
    // A series that is refused as a whole leaves no leases.
    const fates = { unchanged: fateOf(lease), changed: other ? fateOf(other) : ({ verdict: 'refused' } as const) };
    const effect = effectOf(fates.unchanged, fates.changed);
    const { type, owner, name } = lease.request;
    return effect ? { id: lease.id, type, owner, name, effect, ...fates } : [];
  });
  const shift = ({ unchanged, changed }: ChangedLease) => Math.abs((changed.start ?? 0) - (unchanged.start ?? 0));
  const size = (row: ChangedLease) => (row.effect === 'later' || row.effect === 'earlier' ? shift(row) : 0);
  return rows.sort((a, b) => EFFECTS.indexOf(a.effect) - EFFECTS.indexOf(b.effect) || size(b) - size(a) || a.id - b.id);
}

function effectOf(was: Fate, is: Fate): ChangedLease['effect'] | undefined {
  const fits = ({ verdict }: Fate) => verdict === 'served' || verdict === 'withdrawn';
  if (fits(was) !== fits(is)) return fits(is) ? 'now-fits' : 'no-longer-fits';
  if (!fits(is)) return undefined;
  const [before, after] = [was.start ?? Infinity, is.start ?? Infinity];
  if (before !== after) return after < before ? 'earlier' : 'later';
  return was.end === is.end ? undefined : 'other-end';
}
