import { isDeepStrictEqual } from 'node:util';
import type { Input, Lease, Time } from '../core/index.ts';
import { timeText } from '../core/model/phrases.ts';
import { HaizeaError } from '../formats/errors.ts';
import type { TraceRequest } from '../formats/trace/trace.ts';
import type { Observer } from '../simulation/observer.ts';
import type { CopiedSite, Course } from './course.ts';
import { moreOfTheSame } from './demand.ts';
import { HostChanges, hostNamed, type MoreHosts } from './hosts.ts';
import { settingsFor } from './options.ts';
import { type Ending, runCourse } from './run.ts';
import { ChangedScript, UnchangedScript } from './scripts.ts';

/** What is to be different. */
export interface Changes {
  readonly add?: readonly MoreHosts[];
  readonly remove?: readonly string[];
  /** Each `section.option=value`. */
  readonly set?: readonly string[];
  readonly maintenance?: readonly { readonly hosts: readonly string[]; readonly start: Time; readonly end: Time }[];
  /** 0.5 for half as many requests again. */
  readonly moreDemand?: number;
  readonly requests?: readonly TraceRequest[];
}

export interface StudyOptions {
  readonly pluginFolder?: string;
  /** Of the unchanged run. */
  readonly observers?: readonly Observer[];
}

/** A course, run once as it is, and then with any changes. */
export class Study {
  private constructor(
    readonly course: Course,
    readonly unchanged: Ending,
    private readonly script: UnchangedScript,
    private readonly pluginFolder?: string,
  ) {}

  static async of(course: Course, { pluginFolder, observers }: StudyOptions = {}): Promise<Study> {
    const script = new UnchangedScript(course.records.counters.lastWindow);
    const unchanged = runCourse(course, await settingsFor(course, [], pluginFolder), script, observers);
    return new Study(course, unchanged, script, pluginFolder);
  }

  /** Whether the past, run again, ends where the site is. It may not across an upgrade, a restore or a change of plug-in. */
  arrivesAt({ records }: CopiedSite): boolean {
    const plain = (leases: readonly Lease[]) => JSON.parse(JSON.stringify(leases));
    return this.course.view === 'now' || isDeepStrictEqual(plain(this.unchanged.lastRecorded), plain(records.leases));
  }

  async with(changes: Changes, observers?: readonly Observer[]): Promise<Ending> {
    const { course, unchanged } = this;
    const { add = [], remove = [], set = [], maintenance = [], moreDemand = 0, requests = [] } = changes;
    const hosts = new HostChanges(unchanged.hosts, add, remove);
    const inputs = hosts.inputs(course.records.hosts);
    // Even a report of no hosts makes a site go over its queue with the new options.
    if (set.length > 0) inputs.push({ kind: 'hosts', hosts: [] });
    const windows = maintenance.flatMap((window): Input[] => {
      for (const name of window.hosts) hostNamed([...unchanged.hosts, ...hosts.added], name);
      if (window.end <= course.period.from) {
        throw new HaizeaError(`The maintenance is over before the view begins, at ${timeText(course.period.from)}.`);
      }
      return hosts.rewrite({ kind: 'book-maintenance', ...window, force: true, note: 'What if' });
    });
    const script = new ChangedScript(this.script, {
      hosts,
      inputs: [...inputs, ...windows],
      requests: [...moreOfTheSame(course, unchanged, moreDemand), ...requests].sort((a, b) => a.arrival - b.arrival),
      lastWindow: course.records.counters.lastWindow + windows.length,
      lastId: [...unchanged.leases.keys()].reduce((most, id) => Math.max(most, id), 0),
    });
    return runCourse(course, await settingsFor(course, set, this.pluginFolder), script, observers);
  }
}
