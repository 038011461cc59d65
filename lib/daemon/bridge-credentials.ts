import type { OpenNebulaOptions } from '../formats/config/sections/opennebula.ts';
import { type Credentials, credentialsFrom, oneAuthCredentials } from '../opennebula/oned/credentials.ts';

/** The secret that the configuration names, or else `ONE_AUTH`. The AWS SDK is loaded only for a secret. */
export async function credentialsOf({ 'credentials-secret': id }: OpenNebulaOptions): Promise<Credentials> {
  if (id === undefined) return oneAuthCredentials();
  const { readSecret } = await import('../aws/secrets.ts');
  return credentialsFrom(`the secret ${id}`, () => readSecret(id));
}
