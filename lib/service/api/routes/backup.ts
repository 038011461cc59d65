import { z } from 'zod';
import { EXPORT_SCOPES, exportCursor } from '../../backup/pages.ts';
import { secondsOf } from '../../ports.ts';
import type { Service } from '../../use-cases.ts';
import { requireAdministrator } from '../access.ts';
import { invalid } from '../problem.ts';
import { jsonRoute, type Route } from '../route.ts';
import { iso } from '../times.ts';

const item = z.object({
  partition: z.string(),
  key: z.string(),
  version: z.number(),
  body: z.string(),
  expiresAt: z.number().optional(),
});

const exportPage = z
  .object({
    site: z.string(),
    nowMs: z.number(),
    items: z.array(item).readonly().describe("The table's items, as they are stored."),
    nextCursor: z.string().optional(),
    outrun: z.boolean().optional().describe('The site has changed too much since the first page. Start again.'),
  })
  .meta({ id: 'ExportPage' });

export type ExportPageBody = z.infer<typeof exportPage>;

function cursorIn(text: string) {
  try {
    return exportCursor.parse(JSON.parse(Buffer.from(text, 'base64url').toString()));
  } catch {
    throw invalid('cursor', 'must be the nextCursor of the page before');
  }
}

const exportSite = jsonRoute(
  {
    operationId: 'exportSite',
    method: 'GET',
    path: '/export',
    tag: 'Site',
    summary: 'For administrators: read a consistent copy of the site, a page at a time',
    query: {
      scope: z
        .enum(EXPORT_SCOPES)
        .default('all')
        .describe('`live` leaves out what is over; `history` adds the past passes to that.'),
      cursor: z.string().optional().describe('The `nextCursor` of the page before.'),
    },
    response: exportPage,
  },
  async ({ by, service }, { scope, cursor }) => {
    requireAdministrator(by, 'export the site');
    const nowMs = service.clock.nowMs();
    const { next, ...page } = await service.exportPage(cursor === undefined ? { scope, step: 0 } : cursorIn(cursor));
    return {
      site: service.site,
      nowMs,
      ...page,
      nextCursor: next && Buffer.from(JSON.stringify(next)).toString('base64url'),
    };
  },
);

const clockState = z
  .object({
    now: z.string().describe("The site's time."),
    trouble: z.string().optional().describe("Why the site does not follow the machine's clock."),
  })
  .meta({ id: 'Clock' });

export type ClockBody = z.infer<typeof clockState>;

async function clockOf(service: Service): Promise<ClockBody> {
  const trouble = (await service.troubles()).find(({ code }) => code === 'clock');
  return { now: iso(secondsOf(service.clock)), trouble: trouble?.message };
}

const getClock = jsonRoute(
  {
    operationId: 'getClock',
    method: 'GET',
    path: '/clock',
    tag: 'Site',
    summary: "Read the site's time, and whether the machine's clock agrees",
    query: {},
    response: clockState,
  },
  ({ service }) => clockOf(service),
);

const acceptClock = jsonRoute(
  {
    operationId: 'acceptClock',
    method: 'POST',
    path: '/clock/accept',
    tag: 'Site',
    summary: "For administrators: bring the site to the time of the machine's clock",
    query: {},
    response: clockState,
  },
  async ({ by, service }) => {
    requireAdministrator(by, 'accept the clock');
    await service.acceptClock();
    return clockOf(service);
  },
);

export const backupRoutes: readonly Route[] = [exportSite, getClock, acceptClock];
