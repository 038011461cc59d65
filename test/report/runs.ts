import { PREEMPTION_POLICIES } from '../../lib/core/index.ts';
import { RunRecord } from '../../lib/report/run.ts';
import { simulate } from '../../lib/simulation/simulate.ts';

/** 2030-01-07 08:00:00 UTC, a Monday. */
export const START = Date.UTC(2030, 0, 7, 8) / 1000;

/** A request for VMs of one core and 1024 MB; a reservation if it has a start. Times are minutes from `START`. */
export function asking({ at = 0, start = undefined, minutes = 60, vms = 1, ...rest }) {
  const timing = start === undefined ? { type: 'best-effort' } : { type: 'reservation', start: START + start * 60 };
  const nodes = [{ count: vms, resources: { CPU: 100, Memory: 1024 } }];
  const request = { ...timing, nodes, durationSeconds: minutes * 60, preemptible: start === undefined, ...rest };
  return { arrival: START + at * 60, request, realSeconds: minutes * 60 };
}

/** Simulates some requests on hosts that each hold `vmsPerHost`. Suspending and resuming take 32 s a VM. */
export function recorded(
  requests,
  { hosts = ['a', 'b'], vmsPerHost = 1, devices = {}, hostEvents = [], settings = {}, stop = {} } = {},
) {
  const capacity = { CPU: 100 * vmsPerHost, Memory: 1024 * vmsPerHost, ...devices };
  const workload = { start: START, hosts: hosts.map((name) => ({ name, capacity })), requests, hostEvents };
  const preemption = PREEMPTION_POLICIES['ar-preempts-everything'];
  const run = new RunRecord(START);
  simulate(workload, { preemption, suspension: 'all', ...settings }, { observers: [run], stop });
  return run;
}

/** Lease 1 is suspended for lease 2 from minute 30 to minute 60. */
export const PREEMPTION = [
  asking({ name: 'batch' }),
  asking({ at: 15, start: 30, minutes: 30, vms: 2, name: 'class' }),
];

/** Three small VMs hold all four GPUs for an hour: one of any model and one by model on a host, and two on the other. */
export function fullGpus() {
  const withGpus = (gpus) => asking({ nodes: [{ count: 1, resources: { CPU: 100, Memory: 1024, ...gpus } }] });
  return recorded([{ GPU: 2 }, { GPU: 1 }, { 'GPU:A100': 1 }].map(withGpus), {
    vmsPerHost: 8,
    devices: { 'GPU:A100': 2 },
  });
}
