import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import { packageFile } from '../../lib/formats/package-file.ts';
import { inlinePages } from '../inline-pages.ts';
import { COMMON, sourcesIn } from './sources.ts';

/** Bundles each `functions/NAME.ts`, with all that it imports, as `NAME/index.mjs` in a folder. */
export async function buildFunctions(folder = packageFile('dist/functions')): Promise<void> {
  const { outputFiles } = await build({
    ...COMMON,
    entryPoints: [...sourcesIn('functions', '.ts')].map(([name, file]) => ({ in: file, out: join(name, 'index') })),
    outdir: folder,
    outExtension: { '.js': '.mjs' },
    format: 'esm',
    mainFields: ['module', 'main'],
    minifyWhitespace: true,
    minifySyntax: true,
    plugins: [inlinePages],
    write: false,
    // Some dependencies are CommonJS and call `require` for Node's own modules.
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module';const require = requireFrom(import.meta.url);",
    },
  });
  // Each appears whole, because tests build and deploy side by side.
  const draft = join(folder, `${process.pid}.tmp`);
  for (const { path, contents } of outputFiles) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(draft, contents);
    renameSync(draft, path);
  }
}
