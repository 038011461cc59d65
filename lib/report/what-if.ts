import { renderPage } from './page.ts';
import { reportData } from './report-data.ts';
import type { RunRecord } from './run.ts';
import type { Difference, WhatIfData } from './what-if-difference.ts';

/** The self-contained HTML page that sets a site with some changes beside the site without them. */
export async function renderWhatIf(difference: Difference, unchanged: RunRecord, changed: RunRecord): Promise<string> {
  const title = `What if? ${difference.site}`;
  const data: WhatIfData = {
    difference,
    unchanged: reportData(unchanged, { title }),
    changed: reportData(changed, { title }),
  };
  return (await renderPage('what-if', { title: `${title} · Haizea`, data })).html;
}
