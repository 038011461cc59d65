import { type Host, type Input, type Lease, type PassResult, type Settings, Site, type Time } from '../core/index.ts';
import type { SchedulingOptions } from '../formats/config/scheduling-options.ts';
import type { Observer } from '../simulation/observer.ts';
import { openingPass } from '../simulation/opening.ts';
import type { Course } from './course.ts';

/** After its last input a run goes on until the site is empty, or for this long if some lease has no end. */
const HORIZON_SECONDS = 366 * 86_400;

/** The settings for each of the options that a course has. */
export type SettingsByOptions = ReadonlyMap<SchedulingOptions | undefined, Partial<Settings>>;

/** Decides what each pass of a run is given, and hears what came of it. */
export interface Script {
  /** When it has inputs of its own next. */
  nextAt(): Time;
  /** Whether a lease runs at other times than those that the bridge reported on. */
  isOffCourse(leaseId: number): boolean;
  /** The inputs of a pass, given those that were recorded for it. */
  inputs(site: Site, now: Time, recorded: readonly Input[]): readonly Input[];
  hear(inputs: readonly Input[], result: PassResult): void;
}

/** What became of a course. */
export interface Ending {
  /** Each in its last form, by id. */
  readonly leases: ReadonlyMap<number, Lease>;
  readonly hosts: readonly Host[];
  /** The live leases just after the last recorded pass. */
  readonly lastRecorded: readonly Lease[];
  readonly at: Time;
}

/** Takes a site through a course, with a pass for each that was recorded and whenever else one is due. */
export function runCourse(
  course: Course,
  settings: SettingsByOptions,
  script: Script,
  observers: readonly Observer[] = [],
): Ending {
  const { records, passes } = course;
  const leases = new Map(records.leases.map((lease) => [lease.id, lease]));
  let { at: now, options } = passes[0];
  let site = new Site(settings.get(options), [records]);
  let isAhead = false;
  // A pass that comes late has events from before its own time.
  const opening = Math.min(now, site.nextPassAt ?? now);
  for (const observer of observers) observer.pass(opening, openingPass(records, opening), site);

  function apply(inputs: readonly Input[]): readonly Lease[] {
    const result = site.pass(now, inputs);
    script.hear(inputs, result);
    for (const lease of result.changes.leases) leases.set(lease.id, lease);
    for (const observer of observers) observer.pass(now, result, site);
    return result.changes.leases;
  }

  /** Stands in for a bridge that confirms starts, where the history has no word of them. */
  function confirm(changed: readonly Lease[]): void {
    const booted = changed.filter(
      (lease) => lease.unconfirmed && lease.underway && (isAhead || script.isOffCourse(lease.id)),
    );
    if (booted.length > 0) apply(booted.map(({ id }) => ({ kind: 'started', leaseId: id, at: now })));
  }

  function pass(at: Time, recorded: readonly Input[]): void {
    now = Math.max(now, at);
    confirm(apply(script.inputs(site, now, recorded)));
  }

  function passUntil(end: Time): void {
    const next = () => Math.min(site.nextPassAt ?? Infinity, script.nextAt());
    for (let at = next(); at < end; at = next()) pass(at, []);
  }

  for (const [i, recorded] of passes.entries()) {
    if (i > 0) passUntil(recorded.dueAt ?? recorded.at);
    if (recorded.options && settings.get(recorded.options) !== settings.get(options)) {
      options = recorded.options;
      site = new Site(settings.get(options), [site.snapshot()]);
    }
    pass(recorded.at, recorded.inputs);
  }
  const lastRecorded = site.leases();
  isAhead = true;
  confirm(lastRecorded);
  passUntil(now + HORIZON_SECONDS);
  for (const observer of observers) observer.finish?.({ at: now, unfinished: site.leases() });
  return { leases, hosts: site.hosts(), lastRecorded, at: now };
}
