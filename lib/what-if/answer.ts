import { countText, listText, spanText, timeText } from '../core/model/phrases.ts';
import { describeResources, percent } from '../report/chart/words.ts';
import { RunRecord } from '../report/run.ts';
import type { Difference } from '../report/what-if-difference.ts';
import { changedLeases, comparedFigures } from './comparison.ts';
import type { CopiedSite, Course } from './course.ts';
import { type Fewest, fewestHosts, type Goal, withHosts } from './fewest.ts';
import type { HostKind } from './hosts.ts';
import { type Changes, Study } from './study.ts';

export interface Question {
  readonly course: Course;
  readonly changes: Changes;
  /** Adds the fewest hosts of a kind that meet a goal. */
  readonly search?: Goal & { readonly kind: HostKind };
  readonly pluginFolder?: string;
  /** Whether to keep the runs' events, for charts or a trace. */
  readonly keepsRecords?: boolean;
}

export interface Answer {
  readonly difference: Difference;
  readonly study: Study;
  readonly fewest?: Fewest;
  /** Empty, unless they were asked for. */
  readonly records: readonly [unchanged: RunRecord, changed: RunRecord];
}

const ADRIFT =
  'Warning: run again without changes, the past does not end where the site is. It may have been upgraded or restored since, so "as it is" is only close.';

/** Runs a course without and with some changes, and says how the two differ. */
export async function answer(site: CopiedSite, question: Question): Promise<Answer> {
  const { course, search, pluginFolder, keepsRecords } = question;
  const start = Math.min(course.passes[0].dueAt ?? Infinity, course.passes[0].at);
  const records = [new RunRecord(start), new RunRecord(start)] as const;
  const study = await Study.of(course, { pluginFolder, observers: keepsRecords ? [records[0]] : [] });
  const found = search && (await fewestHosts(study, question.changes, search.kind, search));
  const fewest = found && { count: found.count, isMet: found.isMet };
  const changes = found ? withHosts(question.changes, found.count, search.kind) : question.changes;
  const changed = keepsRecords
    ? await study.with(changes, [records[1]])
    : (found?.ending ?? (await study.with(changes)));
  const difference: Difference = {
    site: site.name,
    view: course.view,
    from: course.period.from,
    to: course.view === 'past' ? course.period.to : undefined,
    changes: changesInWords(changes),
    notes: [...(study.arrivesAt(site) ? [] : [ADRIFT]), ...(fewest && search ? [findingInWords(fewest, search)] : [])],
    figures: comparedFigures(course, study.unchanged, changed),
    leases: changedLeases(course, study.unchanged, changed),
  };
  return { difference, study, fewest, records };
}

function hostsInWords(count: number, kind: HostKind): string {
  return `${countText(count, 'more host')} ${'like' in kind ? `like ${kind.like}` : `with ${describeResources(kind.capacity)}`}`;
}

function changesInWords({
  add = [],
  remove = [],
  set = [],
  maintenance = [],
  moreDemand,
  requests,
}: Changes): string[] {
  return [
    ...add.map(({ count, kind }) => hostsInWords(count, kind)),
    ...(remove.length > 0 ? [`${listText(remove)} removed`] : []),
    ...set,
    ...maintenance.map(
      ({ hosts, start, end }) =>
        `maintenance of ${listText(hosts)} from ${timeText(start)} for ${spanText(end - start)}`,
    ),
    ...(moreDemand ? [`${percent(moreDemand, 0)} more demand`] : []),
    ...(requests ? [countText(requests.length, 'more request')] : []),
  ];
}

function findingInWords(
  { count, isMet }: Fewest,
  { kind, share, waitSeconds }: NonNullable<Question['search']>,
): string {
  const goal = [
    ...(share === undefined ? [] : [`accept ${Number((share * 100).toFixed(4))}% of the reservations`]),
    ...(waitSeconds === undefined ? [] : [`start 95 in 100 best-effort leases within ${spanText(waitSeconds)}`]),
  ].join(' and ');
  if (!isMet)
    return `Even ${hostsInWords(count, kind)} would not ${goal}. Some leases may need another kind of host, or be held back by quotas.`;
  return count === 0 ? `No more hosts are needed to ${goal}.` : `It takes ${hostsInWords(count, kind)} to ${goal}.`;
}
