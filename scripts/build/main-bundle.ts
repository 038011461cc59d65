import { relative, resolve } from 'node:path';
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

/**
 * Builds the dispatcher and the simulator as one CommonJS file, because Node's loader of ES modules would cost a short
 * run more than its scheduling. Returns the modules that it loads on demand.
 */
export async function buildMain(): Promise<Map<string, string>> {
  const lazy = new Map<string, string>();
  await build({
    ...COMMON,
    entryPoints: ['lib/cli/main.ts'],
    outfile: 'dist/haizea.cjs',
    format: 'cjs',
    banner: { js: `${SHEBANG}\n'use strict';\nconst moduleUrl = require('node:url').pathToFileURL(__filename);` },
    define: { 'import.meta.url': 'moduleUrl' },
    plugins: [leaveOutLazy(lazy)],
  });
  return lazy;
}
