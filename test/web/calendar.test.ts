import { expect, it, onTestFinished } from 'vitest';
import { startDashboard } from '../../lib/cli/dashboard-server.ts';
import { HaizeaClient } from '../../lib/client/index.ts';
import { chartPoint, describeInBrowser, fitsWindow, MARKUP, openPage, textOf } from '../support/browser.ts';
import { testDaemon, vms } from '../support/daemon.ts';
import { scratchFile } from '../support/files.ts';

const WAIT = { wait: true };
/** Tokyo is nine hours ahead of UTC all year. */
const IN_TOKYO = { timezoneId: 'Asia/Tokyo' };
const DAY = new Date(Date.now() + 2 * 86_400_000).toISOString().slice(0, 10);
const utc = (clock: string) => `${DAY}T${clock}:00Z`;

const region = (page, name: string) => page.getByRole('region', { name });
const button = (page, name: string | RegExp) => page.getByRole('button', { name, exact: true });

/** A daemon whose hosts are all reserved from 10:00 to 12:00 and from 14:00 to 15:00, Tokyo time. */
async function bookedDaemon() {
  const daemon = await testDaemon();
  await daemon.client.submit({ start: utc('01:00'), duration: '2h', nodes: vms(4) }, WAIT);
  await daemon.client.submit({ start: utc('05:00'), duration: '1h', nodes: vms(4) }, WAIT);
  return daemon;
}

function daemonWithTokens() {
  return testDaemon([`daemon.token-file=${scratchFile('tokens', 'ada+/=1 ada\nbob-token bob\n')}`]);
}

describeInBrowser('the calendar', () => {
  it('goes from a refusal to an offer to an extension to a cancellation', async () => {
    const { url, client } = await bookedDaemon();
    const page = await openPage(url, IN_TOKYO);
    await page.getByLabel('Start', { exact: true }).fill(`${DAY}T11:00`);
    await page.getByLabel('Name').fill('seminar');
    await button(page, 'Request').click();
    await textOf(page.getByRole('form')).toMatch(/Refused\..* 11:00 to .* 12:00/);

    await button(page, /12:00 – 13:00/).click();
    const details = region(page, 'Lease details');
    await textOf(details).toMatch(/Lease 4 seminar\s+Scheduled.*12:00 \(promise\).*Accepted/s);
    expect(await client.lease(4)).toMatchObject({ start: utc('03:00'), end: utc('04:00') });

    await page.getByLabel('Extend by').fill('3h');
    await button(page, 'Extend').click();
    await button(page, 'Extend by 1 h instead').click();
    await textOf(details).toMatch(/12:00 – 14:00.*Extended by 1 h/s);
    expect(await client.lease(4)).toMatchObject({ end: utc('05:00') });

    await button(page, 'Cancel lease').click();
    await button(page, 'Keep it').click();
    expect(await client.lease(4)).toMatchObject({ state: 'Scheduled' });
    await button(page, 'Cancel lease').click();
    await button(page, 'Yes, cancel lease').click();
    await textOf(details).toMatch(/seminar\s+Cancelled/);
    await textOf(region(page, 'Your leases')).not.toContain('seminar');
    expect(await client.lease(4)).toMatchObject({ state: 'Cancelled' });
  });

  it('does the same by keyboard alone, through the dashboard', async () => {
    const { url, client } = await bookedDaemon();
    const dashboard = await startDashboard({ url }, 0, console.error);
    onTestFinished(dashboard.close);
    const page = await openPage(dashboard.url, IN_TOKYO);
    const tabTo = async (target) => {
      await target.waitFor();
      for (let tabs = 0; !(await target.evaluate((element) => element === document.activeElement)); tabs++) {
        expect(tabs).toBeLessThan(60);
        await page.keyboard.press('Tab');
      }
    };
    const activate = (target) => tabTo(target).then(() => page.keyboard.press('Enter'));
    const details = textOf(region(page, 'Lease details'));

    await page.getByLabel('Start', { exact: true }).fill(`${DAY}T11:00`);
    await page.keyboard.press('Enter');
    await activate(button(page, /12:00 – 13:00/));
    await details.toContain('Accepted');
    await activate(page.getByLabel('Extend by'));
    await details.toContain('12:00 – 13:30');
    await activate(button(page, 'Cancel lease'));
    await activate(button(page, 'Yes, cancel lease'));
    await details.toContain('Cancelled');
    expect(await client.lease(4)).toMatchObject({ state: 'Cancelled', durationSeconds: 5400 });
  });

  it('starts empty, then shows what others do, with markup as text, in a narrow window', async () => {
    const { url, client } = await testDaemon();
    const page = await openPage(url, { viewport: { width: 360, height: 900 } });
    await textOf(page.getByRole('main')).toMatch(/Nothing is booked.*No lease is waiting.*You have no live lease/s);

    for (let i = 0; i < 3; i++) await client.submit({ name: MARKUP, duration: '4h', nodes: vms(4) }, WAIT);
    const { waiting } = (await client.queue()).leases[0];
    await textOf(region(page, 'Queue')).toContain(MARKUP);
    await textOf(region(page, 'Queue')).toContain(waiting.message.slice(0, 25));
    await textOf(region(page, 'Queue')).toContain('(estimate)');
    await textOf(region(page, 'Schedule')).toContain('Best-effort');
    await page.mouse.click(...(await chartPoint(page, 0.5, 0.5)));
    await textOf(region(page, 'Lease details')).toContain(`Lease 1 ${MARKUP}`);
    expect(await fitsWindow(page)).toBe(true);
  });

  it('requests every type of lease, and names a faulty field', async () => {
    const { url, client } = await testDaemon();
    const page = await openPage(url);
    for (const when of ['Now', 'When free', 'By a deadline']) {
      await page.getByRole('radio', { name: when }).check();
      await button(page, 'Request').click();
      await textOf(region(page, 'Lease details')).toContain('Accepted');
      await button(page, 'New request').click();
    }
    const types = (await client.leases()).map(({ type, preemptible }) => `${type} ${preemptible}`);
    expect(types).toEqual(['immediate false', 'best-effort true', 'deadline false']);

    await page.getByLabel('Duration').fill('a while');
    await button(page, 'Request').click();
    await textOf(page.getByRole('form')).toMatch(/duration: .*a while.* is not a duration/);
  });

  it("asks for the nearest moment when an offer's start has gone by", async () => {
    const page = await openPage((await testDaemon()).url, { timezoneId: 'UTC' });
    await page.getByLabel('Start', { exact: true }).fill('2020-01-01T09:00');
    await button(page, 'Request').click();
    const offer = button(page, /Book$/).first();
    await offer.waitFor();
    const later = new Date(Date.now() + 3 * 86_400_000);
    await page.clock.setFixedTime(later);
    await textOf(page.getByRole('banner')).toContain(` ${later.getUTCDate()} `);
    const [booking] = await Promise.all([page.waitForRequest((call) => call.method() === 'POST'), offer.click()]);
    expect(booking.postDataJSON()).toMatchObject({ type: 'reservation', start: '+3s' });
  });

  it("asks for a token, and offers no actions on another's lease", async () => {
    const { url } = await daemonWithTokens();
    const bob = new HaizeaClient({ url, token: 'bob-token' });
    await bob.submit({ name: 'private-plans', start: 'now', duration: '1h', nodes: vms(1) }, WAIT);
    const page = await openPage(url);
    await page.getByLabel('Token').fill('wrong');
    await page.keyboard.press('Enter');
    await textOf(page.getByRole('alert')).toContain('did not accept');
    await page.getByLabel('Token').fill('ada+/=1');
    await page.keyboard.press('Enter');

    await textOf(region(page, 'Schedule')).toContain('Immediate');
    await page.getByRole('application').press('n');
    await textOf(region(page, 'Lease details')).toMatch(/Lease 1\s+Active/);
    expect(await page.locator('body').innerText()).not.toMatch(/private-plans|Extend|Cancel lease/);
  });

  it('takes a token from the address, and hides it', async () => {
    const { url } = await daemonWithTokens();
    const page = await openPage(`${url}/#token=ada+/=1`);
    await textOf(page.getByRole('banner')).toContain('ada');
    expect(page.url()).toBe(`${url}/`);
  });

  it('says when it is loading and when the site is out of reach, and recovers', async () => {
    const { url } = await testDaemon();
    const page = await openPage(url);
    const { promise: held, release } = gate();
    await page.route('**/v1/**', (route) => held.then(() => route.abort()).catch(() => {}));
    await page.reload();
    await textOf(page.getByRole('status')).toContain('Loading');
    release();
    await textOf(page.getByRole('alert')).toBe('The server does not answer.');

    await page.unrouteAll();
    await textOf(page.locator('body')).toMatch(/Live.*Nothing is booked/s);
    await page.route('**/v1/**', (route) => route.abort());
    await textOf(page.locator('body')).toMatch(/Not updating.*may be out of date.*Nothing is booked/s);
  });
});

function gate() {
  let release = () => {};
  const promise = new Promise<void>((resolve) => {
    release = resolve;
  });
  return { promise, release };
}
