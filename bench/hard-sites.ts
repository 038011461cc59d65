/** Sites that are hard to answer questions about, each within the stated limits. */
import type { LeaseRequestBody, SeriesRequestBody } from '../lib/client/index.ts';

export interface HardSite {
  readonly title: string;
  readonly configuration: string;
  /** What is asked of it beforehand. `pick(n)` is a seeded whole number below `n`. */
  requests(pick: (below: number) => number): (LeaseRequestBody | SeriesRequestBody)[];
  /** VMs that take most of it, so that asking for them disturbs much or is refused. */
  readonly wide: LeaseRequestBody['nodes'];
}

const SUSPENDING = `[scheduling]
policy-preemption: deadline
suspension: all
migration: yes
suspend-rate: 256
resume-rate: 256`;

const vms = (count: number, more = {}) => [{ count, resources: { CPU: 100, Memory: 1024, ...more } }];
const times = <T>(count: number, make: (i: number) => T) => Array.from({ length: count }, (_, i) => make(i));

export const SITES: Readonly<Record<string, HardSite>> = {
  booked: {
    title: '98,000 reservations on 100 hosts',
    configuration: '[simulation]\nresources: 100 CPU:400 Memory:8192',
    requests: () =>
      times(98, (i) => ({
        start: `+${7200 + 60 * i}`,
        rule: 'FREQ=HOURLY;INTERVAL=8;COUNT=1000',
        timeZone: 'UTC',
        duration: '2h',
        nodes: vms(2),
        owner: `u${i % 5}`,
      })),
    wide: vms(300),
  },
  queued: {
    title: '20,000 queued leases of 200 owners on 1,000 shared hosts, under fair share',
    configuration: `[simulation]\nresources: 1000 CPU:800 Memory:16384\n${SUSPENDING}\nqueue-order: fair-share`,
    requests: (pick) =>
      times(20_000, () => ({
        duration: 600 + pick(14_400),
        nodes: vms(2 ** pick(9), { CPU: 100 * 2 ** pick(3), Memory: 1024 * (1 + pick(4)) }),
        preemptible: true,
        owner: `u${pick(200)}`,
      })),
    wide: vms(6000),
  },
  conservative: {
    title: '1,000 queued leases on 64 hosts, with conservative backfilling and a quota',
    configuration: `[simulation]\nresources: 64 CPU:400 Memory:8192\n${SUSPENDING}\nbackfilling: conservative
[quotas]\nmax-held: CPU:6400\n[quotas:root]\nmax-held: unlimited`,
    requests: (pick) =>
      times(1000, () => ({
        duration: 600 + pick(14_400),
        nodes: vms(2 ** pick(6), { Memory: 1024 * (1 + pick(2)) }),
        preemptible: true,
        owner: `u${pick(5)}`,
      })),
    wide: vms(200),
  },
  mixed: {
    title: '2,000 leases of every type that overbook 64 GPU hosts, with labels, budgets and time sharing',
    configuration: `[hosts:a-{1..32}]\nresources: CPU:3200 Memory:262144 GPU:A100:4\nlabels: rack=a
[hosts:b-{1..32}]\nresources: CPU:3200 Memory:262144 GPU:A100:2 GPU:T4:6\nlabels: rack=b
${SUSPENDING}\ntime-sharing: true\n[quotas]\nbudget: GPU:20000h`,
    requests: (pick) =>
      times(2000, (i) => {
        const [size] = vms(
          1 + pick(4),
          [{ GPU: 2 ** pick(3) }, { 'GPU:A100': 2 }, { 'GPU:T4': 1 }, { CPU: 800 }][pick(4)],
        );
        const start = 600 + pick(3 * 86_400);
        const timing = [{ start: `+${start}` }, { start: `+${start}` }, { deadline: `+${start + 86_400}` }, {}][i % 4];
        return {
          ...timing,
          duration: 1800 + pick(8 * 3600),
          nodes: [{ ...size, labels: pick(4) === 0 ? { rack: 'b' } : undefined }],
          placement: pick(8) === 0 ? 'apart' : undefined,
          preemptible: i % 4 > 1,
          owner: `u${pick(20)}`,
        };
      }),
    wide: vms(48, { GPU: 4 }),
  },
  large: {
    title: '2,000 leases of up to 10,000 VMs on 10,000 hosts',
    configuration: `[simulation]\nresources: 10000 CPU:400 Memory:8192\n${SUSPENDING}`,
    requests: (pick) =>
      times(2000, (i) => ({
        start: i % 2 === 0 ? `+${600 + pick(7 * 86_400)}` : undefined,
        duration: 600 + pick(14_400),
        nodes: vms(Math.min(10_000, 2 ** pick(15))),
        preemptible: i % 2 === 1,
        owner: `u${pick(20)}`,
      })),
    wide: vms(10_000, { CPU: 400 }),
  },
};
