import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const common = {
  testTimeout: 120_000,
  hookTimeout: 180_000,
  // No test may find real credentials or reach beyond this machine.
  env: {
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
    AWS_REGION: 'us-east-1',
    AWS_EC2_METADATA_DISABLED: 'true',
    // Every process that a test starts would read them first.
    NODE_EXTRA_CA_CERTS: '',
    CDK_DISABLE_CLI_TELEMETRY: 'true',
    CDK_DISABLE_VERSION_CHECK: '1',
  },
};

/** These wait on the real clock for most of their time, so they begin first. */
const waiting = ['test/{infra,web}/**/*.test.ts', 'test/opennebula/end-to-end.test.ts'];
/** These leave nothing behind in a process, so they share one and load the code once. */
const sharing = ['test/{client,core,formats,replay,report,service,simulation,what-if}/**/*.test.ts'];

export default defineConfig({
  test: {
    globalSetup: ['test/support/build.ts'],
    // Tests of daemons and browsers spend a third of their time waiting.
    maxWorkers: Math.min(8, availableParallelism() + 1),
    // They run in the order of their names.
    projects: [
      { test: { ...common, name: 'deployed', include: waiting } },
      { test: { ...common, name: 'local', include: ['test/**/*.test.ts'], exclude: [...waiting, ...sharing] } },
      { test: { ...common, name: 'pure', include: sharing, isolate: false } },
    ],
  },
});
