/** Simulates 100,000 and 1,000,000 generated leases on 1,000 hosts, as whole processes that read an XML trace. */
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, HAIZEA, measure } from './process.ts';

const CONFIG = `
[general]
loglevel: STATUS
[simulation]
clock: simulated
starttime: 2027-01-01 00:00:00
resources: 1000 CPU:100 Memory:1024
[scheduling]
backfilling: aggressive
policy-preemption: ar-preempts-everything
suspension: all
suspend-rate: 50
resume-rate: 50
migration: yes
[tracefile]
tracefile: workload.lwf
`;

const scratch = mkdtempSync(join(tmpdir(), 'haizea-scale-'));
try {
  const config = join(scratch, 'scale.conf');
  writeFileSync(config, CONFIG);
  const [small, large] = [100_000, 1_000_000].map((leases) => {
    const recipe = ['--leases', `${leases}`, '--hosts', '1000', '--load', '0.8', '--reserved', '0.1'];
    execFileSync(process.execPath, [HAIZEA, 'lwf-generate', ...recipe, '-o', join(scratch, 'workload.lwf')]);
    const result = measure([HAIZEA, '-c', config], 1);
    console.log(describe(`${leases.toLocaleString('en')} leases on 1,000 hosts`, result));
    return result.cpuSeconds;
  });
  console.log(`Ten times the leases take ${(large / small).toFixed(1)} times the CPU time.`);
} finally {
  rmSync(scratch, { recursive: true });
}
