import { z } from 'zod';
import { openApiDocument } from '../openapi.ts';
import { jsonRoute, type Route } from '../route.ts';
import { allowancesRoute } from './allowances.ts';
import { backupRoutes } from './backup.ts';
import { calendarRoute } from './calendar.ts';
import { hostRoutes } from './hosts.ts';
import { leaseRoutes } from './leases.ts';
import { peopleRoutes } from './people.ts';
import { planningRoutes } from './planning.ts';
import { scheduleRoutes } from './schedule.ts';
import { siteRoutes } from './site.ts';

const openApi = jsonRoute(
  {
    operationId: 'getOpenApi',
    method: 'GET',
    path: '/openapi.json',
    tag: 'Site',
    summary: 'Read the OpenAPI document',
    query: {},
    response: z.looseObject({}).meta({ id: 'OpenApiDocument' }),
  },
  async () => openApiDocument(ROUTES),
);

/** Every route of the API. */
export const ROUTES: readonly Route[] = [
  ...leaseRoutes,
  ...scheduleRoutes,
  calendarRoute,
  ...hostRoutes,
  ...siteRoutes,
  allowancesRoute,
  ...peopleRoutes,
  ...planningRoutes,
  ...backupRoutes,
  openApi,
];
