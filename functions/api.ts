import { CognitoAccounts } from '../lib/aws/cognito-accounts.ts';
import { deployedPeople } from '../lib/aws/deployed-people.ts';
import { Deployment } from '../lib/aws/deployment.ts';
import { createApiHandler } from '../lib/aws/handlers/api.ts';
import { calendarPage } from '../lib/report/calendar.ts';
import { createApi } from '../lib/service/api/handler.ts';
import { createEntrance } from '../lib/service/people/entrance.ts';
import { systemClock } from '../lib/service/ports.ts';

const deployment = new Deployment();
const { telemetry, identify } = deployment;
const pool = process.env.HAIZEA_POOL;
const people = deployedPeople(deployment, pool ? new CognitoAccounts(pool) : undefined);
const onError = (error: unknown) => telemetry.error('A request failed.', { error });
const api = createApi({ sites: await deployment.apiSites(), people, clock: systemClock, onError });
const entrance = createEntrance({ api, people, page: calendarPage, onError });

/** Answers HTTPS requests: those of IAM's callers, and those of people who use the page or a token. */
export const handler = createApiHandler({ api, entrance, identify, telemetry });
