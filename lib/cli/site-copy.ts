import type { HaizeaClient } from '../client/index.ts';
import type { ExportPageBody } from '../service/api/routes/backup.ts';
import { exportedItems, type SiteCopy } from '../service/backup/copy.ts';
import type { ExportScope } from '../service/backup/pages.ts';

/** A consistent copy of a running site, whether a daemon or a deployment serves it. Only an administrator gets one. */
export async function downloadSite({ transport }: HaizeaClient, scope: ExportScope = 'all'): Promise<SiteCopy> {
  let first = { site: '', nowMs: 0 };
  const items = await exportedItems(async (cursor?: string) => {
    const page = await transport.json<ExportPageBody>({ method: 'GET', path: '/export', query: { scope, cursor } });
    if (cursor === undefined) first = page;
    return { ...page, next: page.nextCursor };
  });
  return { site: first.site, exportedAtMs: first.nowMs, items };
}
