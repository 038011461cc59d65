import type { SQSClientConfig } from '@aws-sdk/client-sqs';
import { askForMfaCode, keysInEnvironment } from '../formats/aws-credentials.ts';

/** The settings that all of our SDK clients share. */
export type ClientOptions = Pick<SQSClientConfig, 'endpoint' | 'region' | 'credentials' | 'cacheMiddleware'> & {
  readonly requestHandler: { connectionTimeout: number; requestTimeout: number; throwOnRequestTimeout: true };
};

const CONNECTION_TIMEOUT_MS = 3_000;

/**
 * Options for an SDK client. The SDK sets no time limits of its own, so one dead connection would hang its caller.
 *
 * @param endpoint An emulator such as LocalStack, which needs no account. Without it the SDK finds AWS as usual.
 * @param requestTimeoutMs For each attempt; the default outlasts the longest poll of a queue.
 */
export function clientOptions(endpoint?: string, requestTimeoutMs = 30_000): ClientOptions {
  // The SDK's version is pinned, so its warning about later versions and Node 20 is of no use to our users.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const requestHandler = {
    connectionTimeout: CONNECTION_TIMEOUT_MS,
    requestTimeout: requestTimeoutMs,
    throwOnRequestTimeout: true,
  } as const;
  const common = {
    requestHandler,
    cacheMiddleware: true,
    credentials: keysInEnvironment(),
    mfaCodeProvider: askForMfaCode,
  };
  if (endpoint === undefined) return common;
  return {
    ...common,
    endpoint,
    region: process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION || 'us-east-1',
    credentials: common.credentials ?? { accessKeyId: 'test', secretAccessKey: 'test' },
  };
}

/** Options for a client in a function, which must have time left to try again. */
export function functionClientOptions(): ClientOptions {
  return clientOptions(undefined, 5_000);
}
