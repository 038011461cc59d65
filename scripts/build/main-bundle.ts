import { writeFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { build, type Plugin } from 'esbuild';
import { packageFile } from '../../lib/formats/package-file.ts';
import { COMMON, SHEBANG } from './sources.ts';

/** Leaves each module that is loaded with `import()` out of a bundle, and lists it in `found` for the other one. */
function leaveOutLazy(found: Map<string, string>): Plugin {
  return {
    name: 'leave-out-lazy',
    setup(bundle) {
      bundle.onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) => {
        if (kind !== 'dynamic-import') return undefined;
        const file = resolve(resolveDir, path);
        const name = `lazy/${relative(packageFile('lib'), file).replace(/\.ts$/, '').replace(/[\\/]/g, '-')}`;
        found.set(name, file);
        return { path: `./${name}.js`, external: true };
      });
    },
  };
}

/** V8 saves only the functions that it has compiled, so it is told for a moment to compile them all. */
function bytecodeOf(source: string): Buffer {
  setFlagsFromString('--no-lazy');
  // Stack traces and profiles show this name, whatever the launcher says.
  const script = new Script(source, { filename: 'dist/main.cjs' });
  setFlagsFromString('--lazy');
  return script.createCachedData();
}

/**
 * Builds the dispatcher and the simulator as one function for `lib/cli/launch.ts` to call, because Node's loader of
 * ES modules would cost a short run more than its scheduling. Returns the modules that it loads on demand.
 */
export async function buildMain(): Promise<Map<string, string>> {
  const lazy = new Map<string, string>();
  const { outputFiles } = await build({
    ...COMMON,
    entryPoints: ['lib/cli/main.ts'],
    format: 'cjs',
    banner: {
      js: "(function (require, filename, importModule) {\n'use strict';\nconst moduleUrl = require('node:url').pathToFileURL(filename);",
    },
    footer: { js: '})' },
    define: { 'import.meta.url': 'moduleUrl' },
    plugins: [leaveOutLazy(lazy)],
    write: false,
  });
  // Code that is run from saved bytecode has no `import()` of its own.
  const source = outputFiles[0].text.replace(/\bimport\(/g, 'importModule(');
  await build({
    ...COMMON,
    entryPoints: ['lib/cli/launch.ts'],
    outfile: 'dist/haizea.cjs',
    format: 'cjs',
    banner: { js: SHEBANG },
  });
  writeFileSync(packageFile('dist/main.cjs'), source);
  writeFileSync(packageFile('dist/main.cache'), bytecodeOf(source));
  return lazy;
}
