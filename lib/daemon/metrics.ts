import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import { resourceViews } from '../service/api/inventory.ts';
import type { PassReport, Service } from '../service/use-cases.ts';
import type { DaemonBridge } from './bridge.ts';

const LATENESS_BUCKETS_SECONDS = [0.01, 0.05, 0.1, 0.5, 1, 2, 5, 10, 30, 60];

/** What a daemon tells Prometheus. Its passes are counted as they happen, and the rest is read at each scrape. */
export class DaemonMetrics {
  readonly #registry = new Registry();
  readonly #passes = this.#counter('passes_total', 'Passes, whether or not they had anything to do.');
  readonly #failedPasses = this.#counter('failed_passes_total', 'Passes that failed, and were tried again.');
  readonly #lateness = new Histogram({
    ...this.#named('start_lateness_seconds', 'How long after its time the order to start or resume a lease was sent.'),
    buckets: LATENESS_BUCKETS_SECONDS,
  });
  readonly #troubles = this.#gauge(
    'trouble',
    'What the latest pass reported, such as a clock that cannot be trusted.',
    'code',
  );
  readonly #liveLeases = this.#gauge('live_leases', 'Leases that have not finished.');
  readonly #queueLength = this.#gauge('queue_length', 'Leases that wait without a plan.');
  readonly #capacity = this.#gauge(
    'resource_capacity',
    'What the usable hosts have. 100 CPU is a core, and memory is in MB.',
    'resource',
  );
  readonly #used = this.#gauge('resource_used', 'What VMs hold of that.', 'resource');

  constructor(
    private readonly service: Pick<Service, 'site' | 'pass' | 'read'>,
    bridge: Pick<DaemonBridge, 'health'>,
  ) {
    this.#registry.setDefaultLabels({ site: service.site });
    if (bridge.health) this.#watch(bridge);
  }

  /** The service, for the loop whose passes are to be counted. */
  get counted(): Pick<Service, 'site' | 'pass'> {
    const pass: Service['pass'] = async (messages) => {
      this.#passes.inc();
      try {
        return this.#note(await this.service.pass(messages));
      } catch (error) {
        this.#failedPasses.inc();
        throw error;
      }
    };
    return { site: this.service.site, pass };
  }

  /** The answer to `GET /metrics`. */
  async scrape(): Promise<{ type: string; body: string }> {
    const resources = await this.service.read(resourceViews);
    this.#capacity.reset();
    this.#used.reset();
    for (const { name: resource, total, used } of resources) {
      this.#capacity.set({ resource }, total);
      this.#used.set({ resource }, used);
    }
    return { type: this.#registry.contentType, body: await this.#registry.metrics() };
  }

  #note(report: PassReport): PassReport {
    for (const ms of report.startLatenessMs) this.#lateness.observe(ms / 1000);
    this.#liveLeases.set(report.liveLeases);
    this.#queueLength.set(report.queueLength);
    this.#troubles.reset();
    for (const { code } of report.troubles) this.#troubles.set({ code }, 1);
    return report;
  }

  #watch(bridge: Pick<DaemonBridge, 'health'>): void {
    const follow = (
      Metric: typeof Gauge | typeof Counter,
      name: string,
      help: string,
      of: (health: NonNullable<DaemonBridge['health']>) => number,
    ) =>
      new Metric({
        ...this.#named(`bridge_${name}`, help),
        collect(this: Gauge | Counter) {
          this.reset();
          if (bridge.health) this.inc(of(bridge.health));
        },
      });
    follow(Gauge, 'up', 'Whether OpenNebula answers.', ({ isReachable }) => Number(isReachable));
    follow(
      Gauge,
      'last_round_timestamp_seconds',
      'When the bridge last finished a round.',
      ({ lastRoundAtMs }) => lastRoundAtMs / 1000,
    );
    follow(Gauge, 'leases', 'Leases whose VMs the bridge looks after.', ({ leases }) => leases);
    follow(
      Gauge,
      'unsettled_leases',
      'Leases whose VMs are not yet as ordered.',
      ({ unsettledLeases }) => unsettledLeases,
    );
    follow(Counter, 'refused_calls_total', 'Calls that OpenNebula refused.', ({ refusedCalls }) => refusedCalls);
  }

  #named(name: string, help: string) {
    return { name: `haizea_${name}`, help, registers: [this.#registry] };
  }

  #counter(name: string, help: string): Counter {
    return new Counter(this.#named(name, help));
  }

  #gauge(name: string, help: string, ...labelNames: string[]): Gauge {
    return new Gauge({ ...this.#named(name, help), labelNames });
  }
}
