import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { App } from 'aws-cdk-lib';
import { HaizeaStack, readSites } from '../../infra/index.ts';
import { buildFunctions } from '../../scripts/build/functions.ts';
import { Account } from './account.ts';
import { startGateway } from './gateway.ts';
import { Template } from './template.ts';

/**
 * Deploys the sites of some files, those named `*.conf` in their order, and keeps queues, ticks and events going.
 * `filesFor` is given the page's address, without its last slash. Secrets go by their ARNs.
 */
export async function startDeployment(filesFor, { secrets = {}, environment = {} } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'haizea-'));
  const gateway = await startGateway();
  const files = await filesFor(gateway.pageUrl);
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  await buildFunctions();
  const app = new App({ outdir: join(folder, 'out') });
  const configs = Object.keys(files).filter((name) => name.endsWith('.conf'));
  new HaizeaStack(app, 'Haizea', { sites: await readSites(configs.map((name) => join(folder, name))) });
  const account = await Account.deploy(new Template(app.synth({ skipValidation: true }).directory));
  Object.assign(account, { secrets, environment });
  gateway.serve(account);
  await account.tick('Pass');

  let isOver = false;
  const repeat = async (pauseMs, work) => {
    while (!isOver) {
      await work().catch((error) => isOver || console.error(error));
      await sleep(pauseMs);
    }
  };
  // Polling costs CPU, so the queues are read only after a send, and each second for what was delayed.
  let last = { sends: 0, atMs: 0 };
  const deliverIfDue = async () => {
    const sends = account.front.calls.filter(({ action }) => action === 'SendMessageBatch').length;
    if (sends === last.sends && Date.now() - last.atMs < 1000) return;
    last = { sends, atMs: Date.now() };
    await account.deliver();
  };
  const scheduled = (part) => account.template.all('Lambda::Function').filter(({ id }) => id.includes(part));
  const loops = [
    repeat(50, deliverIfDue),
    repeat(50, () => account.route()),
    ...scheduled('Delivery').map(() => repeat(2000, () => account.tick('Delivery'))),
    ...scheduled('Site').map(({ id }) =>
      repeat(0, () => account.tick(id.replace(/Function\w+$/, ''), { timeoutMs: 6000 })),
    ),
  ];
  return {
    account,
    apiUrl: gateway.apiUrl,
    pageUrl: gateway.pageUrl,
    async stop() {
      isOver = true;
      gateway.stop();
      await account.stop();
      await Promise.all(loops);
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
