import { GetSecretValueCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { HaizeaError, messageOf } from '../formats/errors.ts';
import type { ReadSecret } from '../service/people/ports.ts';
import { functionClientOptions } from './clients.ts';

/** The text of a secret of Secrets Manager, by its name or ARN. */
export async function readSecret(id: string): Promise<string> {
  const region = /^arn:[^:]+:secretsmanager:([^:]+):/.exec(id)?.[1];
  const client = new SecretsManagerClient({ ...functionClientOptions(), ...(region && { region }) });
  try {
    return (await client.send(new GetSecretValueCommand({ SecretId: id }))).SecretString ?? '';
  } catch (cause) {
    throw new HaizeaError(
      `Cannot read the secret ${id}, which needs secretsmanager:GetSecretValue: ${messageOf(cause)}`,
      { cause },
    );
  } finally {
    client.destroy();
  }
}

/** Reads each secret again after five minutes, so that a rotated one is taken up. */
export function keptSecrets(): ReadSecret {
  const kept = new Map<string, { text: string; untilMs: number }>();
  return async (id) => {
    const found = kept.get(id);
    if (found && Date.now() < found.untilMs) return found.text;
    const text = (await readSecret(id)).trim();
    kept.set(id, { text, untilMs: Date.now() + 300_000 });
    return text;
  };
}
