import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { clientOptions, functionClientOptions } from '../lib/aws/clients.ts';
import { environment, loadSiteConfig } from '../lib/aws/deployed-sites.ts';
import { DynamoTable } from '../lib/aws/dynamo-table.ts';
import { type Handler, handlerOf } from '../lib/aws/handlers/handler.ts';
import { readSecret } from '../lib/aws/secrets.ts';
import { SqsQueue, sqsClient } from '../lib/aws/sqs-queue.ts';
import { cloudWatchTelemetry } from '../lib/aws/telemetry.ts';
import { credentialsFrom } from '../lib/opennebula/oned/credentials.ts';
import { runShift } from '../lib/opennebula/running/lambda-shift.ts';

const telemetry = cloudWatchTelemetry();
const site = environment('HAIZEA_SITE');
const secret = environment('HAIZEA_ONE_SECRET');
const options = {
  site,
  settings: loadSiteConfig(site).opennebula,
  credentials: credentialsFrom(`the secret ${secret}`, () => readSecret(secret)),
  table: new DynamoTable(new DynamoDBClient(functionClientOptions()), environment('HAIZEA_TABLE')),
  inbox: new SqsQueue(sqsClient(functionClientOptions()), environment('HAIZEA_INBOX_URL')),
  commands: new SqsQueue(sqsClient(clientOptions()), environment('HAIZEA_COMMANDS_URL')),
  log: { debug: () => undefined, info: telemetry.info, warn: telemetry.warn },
};

/** Works one shift as a site's OpenNebula bridge. A schedule invokes it every minute. */
export const handler: Handler<unknown, void> = (event, context) =>
  handlerOf(telemetry, () => runShift(options, context.getRemainingTimeInMillis()))(event, context);
