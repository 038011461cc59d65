import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { commandSummaries } from '../lib/cli/dispatch.ts';
import { haizea } from './support/cli.ts';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const commands = Object.keys(commandSummaries());
const node = (...args) => execFileSync(process.execPath, args, { encoding: 'utf8' });

test('only the commands of the first release have executables of their own', () => {
  const bins = readdirSync('dist/bin').map((file) => basename(file, '.cjs'));
  expect(['haizea', ...bins].sort()).toEqual(Object.keys(manifest.bin).sort());
  expect(bins).toHaveLength(29);
  expect(commands).toEqual(expect.arrayContaining(bins.map((name) => name.replace('haizea-', ''))));
});

test('"haizea-NAME" is "haizea NAME"', async () => {
  expect(node(manifest.bin['haizea-lwf2xml'], '--help')).toBe((await haizea(['help', 'lwf2xml'])).stdout);
});

test('the help lists every command, and the version is that of the package', async () => {
  const { stdout } = await haizea(['--help']);
  expect(commands.filter((name) => !stdout.includes(`\n  ${name} `))).toEqual([]);
  expect((await haizea(['--version'])).stdout).toBe(`${manifest.version}\n`);
});

test('the libraries load by their public names', () => {
  const script = `import { Site } from 'haizea-serverless';
    import { simulate } from 'haizea-serverless/simulation';
    import { HaizeaClient, signedFetch } from 'haizea-serverless/client';
    console.log([Site, simulate, HaizeaClient, signedFetch].every((value) => typeof value === 'function'));`;
  expect(node('--input-type=module', '--eval', script)).toBe('true\n');
});

test("the simulator's bundle holds no package that would slow its start", () => {
  const bundled = readFileSync('dist/main.cjs', 'utf8').matchAll(/^\/\/ .*node_modules\/([^/]+)/gm);
  expect([...new Set([...bundled].map(([, name]) => name))]).toEqual(['fastest-levenshtein']);
});
