import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { packageFile } from '../../lib/formats/package-file.ts';
import { inlinePages } from '../inline-pages.ts';
import { buildMain } from './main-bundle.ts';
import { COMMON, SHEBANG, sourcesIn, summaryOf } from './sources.ts';

/** The package's exports, by their place in `dist/`. */
const LIBRARIES = {
  core: 'lib/core/index.ts',
  simulation: 'lib/simulation/index.ts',
  client: 'lib/client/node.ts',
  cdk: 'infra/index.ts',
};

/** Writes the `haizea-NAME` executables that package.json lists. Other commands are subcommands only. */
function writeBins(): void {
  const { haizea: _, ...bins }: Record<string, string> = JSON.parse(
    readFileSync(packageFile('package.json'), 'utf8'),
  ).bin;
  mkdirSync(packageFile('dist/bin'), { recursive: true });
  for (const [name, file] of Object.entries(bins)) {
    const command = name.replace('haizea-', '');
    const script = `${SHEBANG}\nprocess.argv.splice(2, 0, '${command}');\nrequire('../haizea.cjs');\n`;
    writeFileSync(packageFile(file), script, { mode: 0o755 });
  }
}

function writeSummaries(commands: ReadonlyMap<string, string>): void {
  const summaries = Object.fromEntries([...commands].map(([name, file]) => [name, summaryOf(file)]));
  writeFileSync(packageFile('dist/commands.json'), `${JSON.stringify(summaries, undefined, 2)}\n`);
}

/** Builds everything that runs on the user's machine: the commands, their worker threads and the libraries. */
export async function buildProgram(): Promise<void> {
  for (const folder of ['bin', 'chunks', 'commands', 'lazy', 'workers']) {
    rmSync(packageFile(`dist/${folder}`), { recursive: true, force: true });
  }
  const commands = sourcesIn('lib/cli/commands', '.ts');
  const inFolder = (folder: string, files: ReadonlyMap<string, string>) =>
    [...files].map(([name, file]) => [`${folder}/${name}`, file]);
  await build({
    ...COMMON,
    entryPoints: Object.fromEntries([
      ...(await buildMain()),
      ...inFolder('commands', commands),
      ...inFolder('workers', sourcesIn('lib', '.worker.ts', true)),
      ...Object.entries(LIBRARIES),
    ]),
    outdir: 'dist',
    chunkNames: 'chunks/[name]-[hash]',
    format: 'esm',
    splitting: true,
    packages: 'external',
    plugins: [inlinePages],
  });
  // Built apart, because a shared chunk could bring Node's modules with it.
  await build({
    ...COMMON,
    entryPoints: ['lib/client/index.ts'],
    outfile: 'dist/client-browser.js',
    platform: 'browser',
    format: 'esm',
  });
  writeBins();
  writeSummaries(commands);
}
