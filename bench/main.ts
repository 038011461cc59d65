import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { Command } from 'commander';
import { packageFile } from '../lib/formats/package-file.ts';
import { readText } from '../lib/formats/text.ts';
import { describe, HAIZEA, measure } from './process.ts';

const SUITES = ['scale', 'decisions', 'durable', 'daemon', 'routes', 'upkeep', 'what-if', 'orders', 'billing'];

const program = new Command('npm run bench --')
  .description('Prints the time and peak memory of whole simulations, or runs the named suites.')
  .argument('[what...]', `configuration files, multi-configurations, or any of: ${SUITES.join(', ')}`, SUITES)
  .option('--set <section.option=value>', 'override an option', (value, all: string[]) => [...all, value], [])
  .option('--runs <count>', 'runs to take the median of', Number, 11)
  .parse();
const { set, runs } = program.opts<{ set: string[]; runs: number }>();

function measureFile(file: string): void {
  const path = resolve(process.env.INIT_CWD ?? '.', file);
  const scratch = mkdtempSync(join(tmpdir(), 'haizea-bench-'));
  const command = /^\s*\[multi\]/im.test(readText(path)) ? ['experiment', '--fresh', '-d', scratch] : [];
  try {
    const args = [HAIZEA, ...command, '-c', path, ...set.flatMap((option) => ['--set', option])];
    console.log(describe([basename(file), ...set].join(' '), measure(args, runs)));
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

/** Each suite has a process, and so a heap, of its own. */
function runSuite(name: string): void {
  execFileSync(process.execPath, [...process.execArgv, packageFile(`bench/${name}.ts`)], { stdio: 'inherit' });
}

for (const what of program.processedArgs[0] as string[]) {
  if (SUITES.includes(what)) runSuite(what);
  else measureFile(what);
}
