import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { packageFile } from '../../lib/formats/package-file.ts';
import { haizea } from '../support/cli.ts';
import { freePort } from '../support/daemon.ts';
import { scratch } from '../support/files.ts';

const TUTORIAL = readFileSync(packageFile('docs/guides/tutorial.md'), 'utf8');

const blocks = (language: string) =>
  [...TUTORIAL.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map((match) => match[1]);

/** Without what differs from one run to the next. The simulator's times, in 2006, do not. */
const steady = (text: string) =>
  text
    .replace(/\b20(?!06)\d\d-\d\d-\d\d[ T][\d:]{8}(\.00|Z|[+-]\d\d:\d\d)?/g, 'TIME')
    .replace(/(pid|with --by) \w+/g, '$1 N')
    .replace(/ +/g, ' ');

/** `...` stands for any lines or, at the end of a line, for the rest of it. */
function patternOf(shown: readonly string[]): RegExp {
  const literal = (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  const lines = shown.map((line) =>
    line === '...' ? '(?:.*\n)*' : `${literal(steady(line)).replace(/ (\\\.){3}$/, '.*')}\n`,
  );
  return new RegExp(`^${lines.join('')}$`);
}

test('every command of the tutorial prints what the tutorial shows', async () => {
  const port = await freePort();
  const cwd = scratch({ 'site.conf': `${blocks('ini')[0]}\n[daemon]\nport: ${port}\n` });
  symlinkSync(packageFile('traces'), join(cwd, 'traces'));
  const onFreePort = (args) => (args.includes('traces/daemon.conf') ? [...args, '--set', `daemon.port=${port}`] : args);
  const env = { HOME: cwd, HAIZEA_SERVER: `http://127.0.0.1:${port}` };
  onTestFinished(async () => void (await haizea(['--stop'], { cwd, env })));

  const steps = blocks('console').join('').split(/^\$ /m).slice(1);
  expect(steps.length).toBeGreaterThan(15);
  for (const step of steps) {
    const [command, ...shown] = step.trimEnd().split('\n');
    const words = command.match(/"[^"]*"|\S+/g) ?? [];
    const args = words.slice(1).map((word) => word.replaceAll('"', ''));
    const { status, stdout, stderr } = await haizea(onFreePort(args), { cwd, env });
    expect(steady(stdout + stderr), command).toMatch(patternOf(shown));
    expect(status, command).toBe(/^Refused|was rejected/.test(shown[0]) ? 2 : 0);
  }
}, 300_000);
