/**
 * The AWS keys that the environment sets, if it does. The AWS command line prefers them to `AWS_PROFILE`, and the SDK
 * does not, so our clients are handed them.
 */
export function keysInEnvironment():
  | { accessKeyId: string; secretAccessKey: string; sessionToken?: string }
  | undefined {
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey, AWS_SESSION_TOKEN } = process.env;
  if (!accessKeyId || !secretAccessKey) return undefined;
  return { accessKeyId, secretAccessKey, sessionToken: AWS_SESSION_TOKEN || undefined };
}

/** For a profile with `mfa_serial`. It asks on standard error, so that the command's output stays clean. */
export async function askForMfaCode(device: string): Promise<string> {
  const { createInterface } = await import('node:readline');
  process.stderr.write(`MFA code for ${device}: `);
  const lines = createInterface({ input: process.stdin });
  const { value = '' } = await lines[Symbol.asyncIterator]().next();
  lines.close();
  if (value.trim()) return value.trim();
  throw new Error(`No code was given for ${device}`);
}
