import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

export const PAGE_NAMES = ['report', 'comparison', 'what-if', 'calendar'] as const;
export type PageName = (typeof PAGE_NAMES)[number];

/** Everything that a page runs and wears. */
export interface PageBundle {
  readonly script: string;
  readonly style: string;
}

/**
 * Compiles a page's browser code. The build calls this once for each page and replaces this module with the results
 * (see `scripts/inline-pages.ts`), so only a run from source needs esbuild.
 */
export async function pageBundle(name: PageName): Promise<PageBundle> {
  const folder = name === 'calendar' ? '../web' : `./browser/${name}`;
  const entry = (file: string) => fileURLToPath(new URL(`${folder}/${file}`, import.meta.url));
  const { outputFiles } = await build({
    entryPoints: [entry('main.tsx'), entry('style.css')],
    bundle: true,
    minify: true,
    format: 'iife',
    target: ['chrome111', 'firefox121', 'safari16.4'],
    jsx: 'automatic',
    jsxImportSource: 'preact',
    outdir: name,
    write: false,
  });
  const text = (extension: string) => outputFiles.find((file) => file.path.endsWith(extension))?.text ?? '';
  return { script: text('.js'), style: text('.css') };
}
