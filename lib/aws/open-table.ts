import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { HaizeaError, messageOf } from '../formats/errors.ts';
import type { Table } from '../service/ports.ts';
import { clientOptions } from './clients.ts';
import { DynamoTable } from './dynamo-table.ts';

/** A deployment's table, with the credentials, the region and any endpoint that the user's environment gives the SDK. */
export async function openTable(name: string): Promise<{ table: Table; close(): void }> {
  const client = new DynamoDBClient(clientOptions());
  const table = new DynamoTable(client, name);
  await table.get('none', 'none').catch((cause) => {
    client.destroy();
    const cure = 'Check its name, and your AWS credentials and region.';
    throw new HaizeaError(`Cannot read the DynamoDB table ${name}: ${messageOf(cause) || cause.code}. ${cure}`, {
      cause,
    });
  });
  return { table, close: () => client.destroy() };
}
