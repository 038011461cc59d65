import { type Input, resourceNames, spelledAs, type Time } from '../../core/index.ts';
import { countText } from '../../core/model/phrases.ts';
import { CLOCK_TOLERANCE_MS } from '../clock/guarded-clock.ts';
import type { ServiceOptions, SiteView, Trouble } from '../options.ts';
import type { Head } from '../storage/journal.ts';
import { digest } from '../storage/ledger.ts';
import { type Harm, harmLine, harmsOf } from './harm.ts';
import { type HostChanges, hostChanges, underKnownNames } from './host-names.ts';
import { settingsText, type Terms } from './stored.ts';

const HARMS_NAMED = 20;

/** What a configuration would do to a site. */
export interface ConfigurationCheck {
  /** Absent if a bridge reports the hosts. */
  readonly hosts?: HostChanges;
  readonly harms: readonly Harm[];
  /** Why it is not applied: it does harm, and is not forced. */
  readonly refusal?: string;
}

/** A configuration that a pass is to apply. */
export interface Reconfiguration {
  /** Even a report of no hosts makes a site go over its queue with the new settings. */
  readonly input: Input;
  /** The time for which it was checked, and so the time of the pass. */
  readonly at: Time;
  readonly configuredAtMs: number;
}

/** The hosts and settings that this process was started with, and whether the stored site is to be given them. */
export class Configuration {
  readonly digest: string;
  readonly terms: Terms;
  readonly #configuredAtMs: number;
  #wasApplied = false;
  #refusal: string | undefined;

  constructor(private readonly options: ServiceOptions) {
    const { hosts, settings, schedulingOptions, clock } = options;
    this.digest = digest(JSON.stringify([hosts, settingsText(settings)]));
    this.terms = { settings, options: schedulingOptions };
    this.#configuredAtMs = options.configuredAtMs ?? clock.nowMs();
  }

  /** What gives a site these hosts. */
  inputFor(site: SiteView): Extract<Input, { kind: 'hosts' }> {
    const { hosts } = this.options;
    // A site that was stored with `gpu` keeps that spelling, and the configuration's `GPU` is no change to it.
    const names = resourceNames(site.hosts().map(({ capacity }) => capacity));
    const spelled = (hosts ?? []).map((host) => ({ ...host, capacity: spelledAs(names, host.capacity) }));
    return { kind: 'hosts', hosts: underKnownNames(spelled, site.hosts()), complete: hosts !== undefined };
  }

  check(site: SiteView, now: Time): ConfigurationCheck {
    const { hosts, complete } = this.inputFor(site);
    if (!complete) return { harms: [] };
    const changes = hostChanges(hosts, site.hosts());
    const isSame = Object.values(changes).every((names) => names.length === 0);
    const harms = isSame ? [] : harmsOf(site, this.terms.settings, hosts, now);
    const code = digest(JSON.stringify(this.options.hosts)).slice(0, 8);
    const isAllowed = harms.length === 0 || this.options.force === code;
    return { hosts: changes, harms, refusal: isAllowed ? undefined : refusalOf(harms, code) };
  }

  /**
   * What a pass should apply, if anything. `sweptAtMs` is present in a sweep: the time at which this configuration was
   * last known to be the intended one, or 0. One that was refused is tried again only then.
   */
  review(
    site: SiteView,
    head: Head | undefined,
    sweptAtMs: number | undefined,
    nowMs: number,
  ): Reconfiguration | undefined {
    const configuredAtMs = Math.max(this.#configuredAtMs, sweptAtMs ?? 0);
    this.#wasApplied ||= head?.configuration === this.digest;
    if (head && (head.configuration === this.digest || !this.#isNewer(configuredAtMs, head, nowMs))) {
      this.#refusal = undefined;
      return undefined;
    }
    const at = Math.floor(nowMs / 1000);
    if (!this.#refusal || sweptAtMs !== undefined) this.#refusal = this.check(site, at).refusal;
    return this.#refusal ? undefined : { input: this.inputFor(site), at, configuredAtMs };
  }

  /** A time that is yet to come was read off a wrong clock, and must not lock later configurations out. */
  #isNewer(ownMs: number, { configuredAtMs: storedMs = -1 }: Head, nowMs: number): boolean {
    if (ownMs > storedMs) return true;
    return !this.#wasApplied && ownMs > 0 && (ownMs === storedMs || storedMs > nowMs + CLOCK_TOLERANCE_MS);
  }

  /** Why the site does not run under this configuration, if it does not. */
  trouble(head: Head | undefined): Trouble | undefined {
    if (!head || head.configuration === this.digest) return undefined;
    if (this.#refusal) return { code: 'configuration-refused', message: this.#refusal };
    const message =
      'The site runs under another configuration than this process has. "haizea check-config" compares them.';
    return { code: 'configuration-superseded', message };
  }
}

function refusalOf(harms: readonly Harm[], code: string): string {
  return [
    `The configuration is refused, because its hosts would hurt ${countText(harms.length, 'lease')}:`,
    ...harms.slice(0, HARMS_NAMED).map(harmLine),
    ...(harms.length > HARMS_NAMED ? [`  And ${harms.length - HARMS_NAMED} more.`] : []),
    `Correct it, or drain the hosts and wait. To go ahead all the same, set "force-change: ${code}" under [service].`,
  ].join('\n');
}
