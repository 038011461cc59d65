import { spawnSync } from 'node:child_process';
import { packageFile } from '../lib/formats/package-file.ts';
import { percentile } from './percentile.ts';

export interface Cost {
  readonly cpuSeconds: number;
  readonly wallSeconds: number;
  readonly peakMb: number;
}

export const HAIZEA = packageFile('dist/haizea.cjs');

/** Runs Node once. The child reports its own use, all threads included, as it exits. */
function measureOnce(args: readonly string[]): Cost {
  const began = performance.now();
  const { status, output } = spawnSync(process.execPath, ['--require', packageFile('bench/usage.cjs'), ...args], {
    stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
    encoding: 'utf8',
  });
  const wallSeconds = (performance.now() - began) / 1000;
  if (status !== 0) throw new Error(`node ${args.join(' ')} failed:\n${output[2]}`);
  const { userCPUTime, systemCPUTime, maxRSS }: NodeJS.ResourceUsage = JSON.parse(output[3] ?? '');
  return { cpuSeconds: (userCPUTime + systemCPUTime) / 1e6, wallSeconds, peakMb: maxRSS / 1024 };
}

/** Once the runs have taken this long, no more are started. */
const BUDGET_SECONDS = 20;

/** The median cost of a whole process. */
export function measure(args: readonly string[], runs: number): Cost {
  const costs: Cost[] = [];
  for (let spent = 0; costs.length < runs && spent < BUDGET_SECONDS; spent += costs[costs.length - 1].wallSeconds) {
    costs.push(measureOnce(args));
  }
  return median(costs);
}

function median(costs: readonly Cost[]): Cost {
  const of = (field: keyof Cost) =>
    percentile(
      costs.map((cost) => cost[field]),
      50,
    );
  return { cpuSeconds: of('cpuSeconds'), wallSeconds: of('wallSeconds'), peakMb: of('peakMb') };
}

export function describe(name: string, cost: Cost): string {
  return `${name}: ${cost.cpuSeconds.toFixed(3)} s CPU, ${cost.wallSeconds.toFixed(2)} s wall, ${cost.peakMb.toFixed(0)} MB peak`;
}
