import { expect, it, onTestFinished, vi } from 'vitest';
import { startDeployment } from '../infra/hosted.ts';
import { arn } from '../infra/template.ts';
import { describeInBrowser, openPage, textOf } from '../support/browser.ts';
import { gpuOned } from '../support/oned/live.ts';
import { SESSION } from '../support/oned/oned.ts';
import { sshKey, testLab, testMailServer, testProvider } from '../support/people.ts';
import { button, choose, expectUsable, field, link, region, SCREENS, setLength } from './page.ts';

/** A lease of ten minutes is within this of its end from the start, so nobody has to wait for the warning. */
const ENDING_SOON = '15m';

vi.setConfig({ testTimeout: 300_000 });

/** A student's first visit: from a link to an SSH command, then from the mailed warning to one more hour. */
async function firstVisit({ url, provider, mail, oned, inspect = undefined }, screen: keyof typeof SCREENS) {
  const address = `${screen}@lab.example`;
  const page = await openPage(url, SCREENS[screen], [provider.issuer]);
  await link(page, 'Sign in').click();
  await field(page, 'Address').fill(address);
  await button(page, 'Continue').click();

  const key = sshKey(address);
  await field(page, 'SSH public key').fill(key);
  await inspect?.(page);
  await button(page, 'Add key').click();
  await field(page, 'SSH public key').waitFor({ state: 'detached' });
  await choose(page, 'A100');
  await setLength(page, 'For', 10, 'minutes');
  await textOf(region(page, 'Book')).toContain('Free.');
  await button(page, 'Start now').click();

  const command = region(page, 'Connect').locator('code');
  await textOf(command).toMatch(/^ssh root@10\.0\.0\.\d+$/);
  await textOf(region(page, 'Lease details')).toMatch(/ends in \d+ min.*1 GPU.*GPU model\s+A100/s);
  await inspect?.(page);
  const leaseUrl = page.url();
  const { vms } = await page.evaluate(async (path) => (await fetch(path)).json(), `v1${leaseUrl.split('#')[1]}`);
  expect(await command.innerText()).toBe(`ssh root@${vms[0].addresses[0]}`);
  expect(oned.context(vms[0].id, 'SSH_PUBLIC_KEY')).toContain(key.split(' ')[1]);

  const warning = await mail.next(({ to, subject }) => to === address && /ends in/.test(subject));
  const tab = await page.context().newPage();
  await tab.goto(/\S+\/extend\b/.exec(warning.text)[0]);
  await button(tab, 'Extend').click();
  await textOf(region(tab, 'Lease details')).toMatch(/Length\s+1 h 10 min.*Extended by 1 h/s);
  await textOf(tab.getByRole('main')).not.toContain('Save your work');
  await inspect?.(tab);
  await tab.close();
  return { page, vmId: vms[0].id };
}

describeInBrowser('a student, on a phone and at a desk,', () => {
  it('gets a GPU from the daemon, keeps its VM, and signs out', async () => {
    const { oned, settings, oneAuth } = await gpuOned();
    vi.stubEnv('ONE_AUTH', oneAuth);
    onTestFinished(() => void vi.unstubAllEnvs());
    const lab = await testLab([...settings, 'opennebula.poll-interval=0.2', `service.ending-soon=${ENDING_SOON}`]);
    const [{ page, vmId }] = await Promise.all(
      Object.keys(SCREENS).map((screen) => firstVisit({ ...lab, oned, inspect: expectUsable }, screen)),
    );

    const details = textOf(region(page, 'Lease details'));
    await field(page, 'Keep the disks at the end, to book them again').click();
    await details.toContain('will be kept');
    await button(page, 'Give back').click();
    await button(page, 'Yes, give it back').click();
    await button(page, 'Book these VMs again').click();
    await button(page, 'Start now').click();
    await details.toMatch(/Lease 3\s+Running.*ssh root@/s);
    const again = await page.evaluate(async () => (await fetch('v1/leases/3')).json());
    expect(again.vms).toMatchObject([{ id: vmId }]);

    await link(page, 'Profile of phone').click();
    await button(page, 'Sign out').click();
    await link(page, 'Sign in').waitFor();
    await page.goto(`${lab.url}/#/leases/3/extend`);
    await link(page, 'Sign in').click();
    await details.toMatch(/Lease 3\s+Running.*Extend/s);

    await page.context().clearCookies();
    await link(page, 'Sign in').click();
    await field(page, 'Address').fill('stranger@elsewhere.example');
    await button(page, 'Continue').click();
    await textOf(page.getByRole('alert')).toContain('does not admit that account');
    await expectUsable(page);
  });

  it('gets a GPU from the bundled functions', async () => {
    const [{ oned, port }, mail] = await Promise.all([gpuOned(), testMailServer()]);
    const secret = arn('secretsmanager', 'secret:one-AbC123');
    let provider: Awaited<ReturnType<typeof testProvider>>;
    const files = async (pageUrl: string) => {
      provider = await testProvider({ redirectUri: `${pageUrl}/v1/auth/callback` });
      return {
        'lab.conf': `
[general]
mode: opennebula
[service]
ending-soon: ${ENDING_SOON}
[opennebula]
host: 127.0.0.1
port: ${port}
allowed-templates: small
poll-interval: 0.2
[people]
issuer: ${provider.issuer}
client-id: ${provider.clientId}
admit: @lab.example
[mail]
from: gpu@lab.example
smtp: ${mail.url}
[aws]
bridge: lambda
bridge-subnets: subnet-0123abcd
bridge-security-groups: sg-0123abcd
bridge-secret: ${secret}`,
      };
    };
    const { pageUrl, account, stop } = await startDeployment(files, { secrets: { [secret]: SESSION } });
    onTestFinished(stop);
    await Promise.all(
      Object.keys(SCREENS).map((screen) => firstVisit({ url: `${pageUrl}/`, provider, mail, oned }, screen)),
    );
    expect(account.denied).toEqual([]);
  });
});
