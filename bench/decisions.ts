/** Times single decisions and offers on large, busy sites, in process. */
import { type Input, type LeaseRequest, PREEMPTION_POLICIES, type Resources, Site } from '../lib/core/index.ts';
import { Random } from '../lib/simulation/workload/random.ts';
import { percentile } from './percentile.ts';

const NOW = Date.UTC(2030, 0, 7) / 1000;
const HOUR = 3600;
const LIVE_LEASES = 10_000;
const WARM_UP = 100;
const SAMPLES = 1000;
const VM: Resources = { CPU: 100, Memory: 1024 };

const random = new Random(1);
const between = (low: number, high: number) => low + Math.floor(random.next() * (high - low + 1));

function reservation(count: number, withinHours: number): LeaseRequest {
  const start = NOW + between(600, withinHours * HOUR);
  return {
    type: 'reservation',
    nodes: [{ count, resources: VM }],
    durationSeconds: between(HOUR, 4 * HOUR),
    start,
    preemptible: false,
  };
}

function bestEffort(count: number): LeaseRequest {
  return {
    type: 'best-effort',
    nodes: [{ count, resources: VM }],
    durationSeconds: between(HOUR, 48 * HOUR),
    preemptible: true,
  };
}

/** A site with `LIVE_LEASES` leases that `draw` makes. */
function busySite(hostCount: number, vmsPerHost: number, draw: (id: number) => LeaseRequest): Site {
  const preemption = PREEMPTION_POLICIES['ar-preempts-everything'];
  const site = new Site({ preemption, suspension: 'all', migration: 'yes' });
  const capacity = { CPU: VM.CPU * vmsPerHost, Memory: VM.Memory * vmsPerHost };
  site.pass(NOW, [
    { kind: 'hosts', hosts: Array.from({ length: hostCount }, (_, i) => ({ name: `h${i}`, capacity })) },
  ]);
  for (let id = 0; site.liveLeaseCount < LIVE_LEASES; ) {
    const batch = Array.from({ length: Math.min(500, LIVE_LEASES - site.liveLeaseCount) }, (): Input => {
      return { kind: 'request', leaseId: ++id, request: draw(id) };
    });
    site.pass(NOW, batch);
  }
  return site;
}

/** `sample` does what is timed, and may return what cleans up after it. */
function report(name: string, site: Site, sample: (i: number) => (() => void) | undefined): void {
  const running = site.leases().filter(({ state }) => state === 'Active').length;
  const times = Array.from({ length: WARM_UP + SAMPLES }, (_, i) => {
    const [began, cpu] = [performance.now(), process.cpuUsage()];
    const cleanUp = sample(i);
    // Elapsed time counts other processes too, and CPU time other threads.
    const { user, system } = process.cpuUsage(cpu);
    const ms = Math.min(performance.now() - began, (user + system) / 1000);
    cleanUp?.();
    return ms;
  }).slice(WARM_UP);
  const [median, p99] = [50, 99].map((percent) => percentile(times, percent).toFixed(2));
  console.log(`${name} (${running} running, ${site.queueLength} queued): median ${median} ms, p99 ${p99} ms`);
}

for (const vmsPerHost of [1, 4]) {
  const where = (hosts: string) => `${hosts} hosts of ${vmsPerHost} VM${vmsPerHost > 1 ? 's' : ''}, 10,000 live leases`;
  // Every host is busy, so most of these reservations must preempt.
  const wide = busySite(10_000, vmsPerHost, (id) =>
    id % 3 === 0 ? reservation(between(1, 20), 168) : bestEffort(between(1, 3 * vmsPerHost)),
  );
  report(`A 100-VM reservation, ${where('10,000')}`, wide, (i) => {
    const leaseId = 1_000_000 + i;
    wide.pass(NOW, [{ kind: 'request', leaseId, request: reservation(100, 24) }]);
    return () => wide.pass(NOW, [{ kind: 'cancel', leaseId }]);
  });
  // Reservations take most of the next month, so a wide request must look far ahead.
  const booked = busySite(1000, vmsPerHost, (id) =>
    id % 4 > 0 ? reservation(between(1, 60 * vmsPerHost), 720) : bestEffort(between(1, 8)),
  );
  report(`Three offers, ${where('1,000')}`, booked, () => {
    booked.offers(NOW, { request: reservation(between(1, 500 * vmsPerHost), 1) });
    return undefined;
  });
}
