// What-if and usage, as whole commands against a daemon that has had a month of about 10,000 leases on 100 hosts.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { describe, HAIZEA, measure } from './process.ts';

const SITE = `
[general]
persistence-file: none
[simulation]
clock: real
sample-history: 30d
[hosts:big-{1..10}]
resources: CPU:6400 Memory:524288 GPU:A100:4
[hosts:small-{1..78}]
resources: CPU:3200 Memory:131072 GPU:L40S:2
[hosts:plain-{1..12}]
resources: CPU:3200 Memory:131072
[scheduling]
policy-preemption: ar-preempts-everything
backfilling: aggressive
suspension: all
[daemon]
port: 0
`;

const QUESTIONS = [
  ['what-if', '--remove', 'small-{69..78}'],
  ['what-if', '--past', '--remove', 'small-{69..78}'],
  ['what-if', '--remove', 'small-{49..78}', '--fewest', 'like small-1', '--accept', '98%'],
  ['usage'],
];

const home = mkdtempSync(join(tmpdir(), 'haizea-bench-'));
writeFileSync(join(home, 'site.conf'), SITE);
const daemon = spawn(process.execPath, [HAIZEA, '-c', join(home, 'site.conf'), '--fg'], {
  env: { ...process.env, HOME: home },
  stdio: ['ignore', 'pipe', 'inherit'],
});
try {
  const url = await announcedUrl();
  const { total } = (await (await fetch(`${url}/v1/usage`)).json()) as { total: { requests: number } };
  console.log(`${total.requests} leases in a month on 100 hosts`);
  for (const args of QUESTIONS) console.log(describe(args.join(' '), measure([HAIZEA, ...args, '--server', url], 3)));
} finally {
  daemon.kill();
  await once(daemon, 'close');
  rmSync(home, { recursive: true });
}

async function announcedUrl(): Promise<string> {
  for await (const line of createInterface({ input: daemon.stdout })) {
    const url = / at (http:\S+)$/.exec(line)?.[1];
    if (!url) continue;
    setImmediate(() => daemon.stdout.resume());
    return url;
  }
  throw new Error('The daemon did not start.');
}
