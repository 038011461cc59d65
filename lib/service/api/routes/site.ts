import { z } from 'zod';
import { isPresent } from '../../../core/index.ts';
import type { Notification } from '../../messages/notification.ts';
import { namedOwner } from '../access.ts';
import { labelValues, resourceViews, templateSizes } from '../inventory.ts';
import { LIMITS } from '../limits.ts';
import { waitFor } from '../lookup.ts';
import { jsonRoute } from '../route.ts';
import { owner, wait, waitMs, whole } from '../schemas/queries.ts';
import * as responses from '../schemas/responses.ts';
import { iso } from '../times.ts';
import { notificationView } from '../views.ts';

/** How many pages of other people's notifications one call reads past. */
const MAX_FEED_PAGES = 10;
/** Two sweeps: a pass that is later than this has not merely lost its wake-up. */
const OVERDUE_SECONDS = 120;

const feed = jsonRoute(
  {
    operationId: 'readNotifications',
    method: 'GET',
    path: '/notifications',
    tag: 'Notifications',
    summary: "Read the notifications about the caller's leases; an administrator gets everyone's",
    query: {
      cursor: z
        .string()
        .regex(/^(\d{1,15}|now)$/, 'must be "now" or the cursor of an earlier page')
        .default('0')
        .describe('Where to read on from. `now` skips the past.'),
      lease: whole(1).optional().describe('Only those about this lease.'),
      owner,
      limit: whole(1, LIMITS.pageSize).default(100).describe('100 if absent.'),
      wait,
    },
    response: responses.feed,
  },
  async (context, query) => {
    const { by, service } = context;
    const owner = by.admin && query.owner === undefined ? undefined : namedOwner(by, query.owner ?? 'me');
    const isWanted = (notification: Notification) =>
      (owner === undefined || notification.owner === owner) &&
      (query.lease ?? notification.leaseId) === notification.leaseId;
    let after = query.cursor === 'now' ? undefined : Number(query.cursor);
    const read = async (waitMs: number) => {
      for (let pages = 1; ; pages++) {
        const page = await service.feed({ after, limit: LIMITS.pageSize, waitMs: pages === 1 ? waitMs : 0 });
        const wanted = page.notifications.filter(isWanted);
        after = wanted.length > query.limit ? wanted[query.limit - 1].sequence : page.cursor;
        if (wanted.length > 0 || page.notifications.length === 0 || pages === MAX_FEED_PAGES) return wanted;
      }
    };
    const found = await waitFor(context, waitMs(query.wait), read, (wanted) => wanted.length > 0);
    return { notifications: found.slice(0, query.limit).map(notificationView), cursor: String(after) };
  },
);

const site = jsonRoute(
  {
    operationId: 'getSite',
    method: 'GET',
    path: '/site',
    tag: 'Site',
    summary: "Read the site's resources and their load, its labels, templates and limits, and who the caller is to it",
    query: {},
    response: responses.siteInfo,
  },
  async ({ service, sites, now, by, rules: { maxVms, maxLiveLeases, templates, images } }) => ({
    name: service.site,
    sites,
    now: iso(now),
    caller: { id: by.name, administrator: by.admin },
    limits: { vms: maxVms, liveLeases: maxLiveLeases, ...LIMITS },
    templates,
    images,
    ...(await service.read((site) => ({
      templateSizes: templateSizes(site.rules()),
      resources: resourceViews(site),
      labels: labelValues(site.hosts()),
    }))),
  }),
);

const health = jsonRoute(
  {
    operationId: 'getHealth',
    method: 'GET',
    path: '/health',
    tag: 'Site',
    summary: 'Check that the site can be read, and that its scheduler keeps up',
    query: {},
    response: responses.health,
  },
  async ({ service }) => {
    const trouble = (await service.troubles()).find(({ code }) => code === 'clock')?.message;
    return service.read((site, now) => {
      const isBehind = site.nextPassAt !== undefined && now - site.nextPassAt > OVERDUE_SECONDS;
      return {
        status: trouble ? 'clock' : isBehind ? 'behind' : 'ok',
        trouble,
        site: service.site,
        now: iso(now),
        hosts: site.hosts().filter(isPresent).length,
        liveLeases: site.liveLeaseCount,
        queueLength: site.queueLength,
        nextPassAt: iso(site.nextPassAt),
      } as const;
    });
  },
);

export const siteRoutes = [feed, site, health];
