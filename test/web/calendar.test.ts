import { expect, it, onTestFinished } from 'vitest';
import { startDashboard } from '../../lib/cli/dashboard-server.ts';
import {
  chartPoint,
  describeInBrowser,
  expectAccessible,
  fitsWindow,
  MARKUP,
  openPage,
  textOf,
} from '../support/browser.ts';
import { testDaemon, vms } from '../support/daemon.ts';
import { button, choose, field, link, menu, region, SCREENS, setLength, WAIT } from './page.ts';

/** Tokyo is nine hours ahead of UTC all year. */
const IN_TOKYO = { timezoneId: 'Asia/Tokyo' };
const DAY = new Date(Date.now() + 2 * 86_400_000).toISOString().slice(0, 10);
const utc = (clock: string) => `${DAY}T${clock}:00Z`;

/** A daemon whose hosts are all reserved from 10:00 to 12:00 and from 14:00 to 15:00, Tokyo time. */
async function bookedDaemon() {
  const daemon = await testDaemon();
  await daemon.client.submit({ start: utc('01:00'), duration: '2h', nodes: vms(4) }, WAIT);
  await daemon.client.submit({ start: utc('05:00'), duration: '1h', nodes: vms(4) }, WAIT);
  return daemon;
}

async function askFor(page, clock: string): Promise<void> {
  await choose(page, 'Later');
  await field(page, 'Start').fill(`${DAY}T${clock}`);
}

describeInBrowser('the calendar', () => {
  it('says what is free before it is asked, then extends, moves, gives back and books again', async () => {
    const { url, client } = await bookedDaemon();
    const page = await openPage(url, IN_TOKYO);
    await askFor(page, '11:00');
    await field(page, 'Name').fill('seminar');
    await textOf(region(page, 'Book')).toContain('Not free then. The site is short of cores.');
    await expectAccessible(page);

    await button(page, /12:00 – 13:00/).click();
    const details = textOf(region(page, 'Lease details'));
    await details.toMatch(/Lease 3 seminar\s+Booked.*12:00 – 13:00/s);
    await field(page, 'Extend by').fill('3');
    await button(page, 'Extend').click();
    await button(page, 'Extend by 1 h instead').click();
    await details.toMatch(/12:00 – 14:00.*Extended by 1 h/s);
    await field(page, 'Move to').fill(`${DAY}T16:00`);
    await button(page, 'Move').click();
    await details.toContain('16:00 – 18:00');

    await button(page, 'Give back').click();
    await expectAccessible(page);
    await button(page, 'Go back').click();
    expect(await client.lease(3)).toMatchObject({ state: 'Scheduled', start: utc('07:00'), end: utc('09:00') });
    await button(page, 'Give back').click();
    await button(page, 'Yes, give it back').click();
    await details.toMatch(/seminar\s+Cancelled/);
    await textOf(region(page, 'Your leases')).not.toContain('seminar');

    await button(page, 'Book again').click();
    await choose(page, 'Now');
    await button(page, 'Start now').click();
    await details.toMatch(/Lease 4 seminar\s+Running.*Length\s+2 h/s);
    await button(page, 'Give back').click();
    await button(page, 'Yes, give it back').click();
    await details.toMatch(/seminar\s+Ended/);
  });

  it('is used by keyboard alone, through the dashboard', async () => {
    const { url, client } = await bookedDaemon();
    const dashboard = await startDashboard({ url }, 0, console.error);
    onTestFinished(dashboard.close);
    const page = await openPage(dashboard.url, IN_TOKYO);
    const activate = async (target) => {
      await target.waitFor();
      for (let tabs = 0; !(await target.evaluate((element) => element === document.activeElement)); tabs++) {
        expect(tabs).toBeLessThan(60);
        await page.keyboard.press('Tab');
      }
      await page.keyboard.press('Enter');
    };
    const details = textOf(region(page, 'Lease details'));

    await askFor(page, '11:00');
    await activate(button(page, /12:00 – 13:00/));
    await activate(button(page, 'Extend'));
    await details.toContain('12:00 – 14:00');
    await activate(button(page, 'Give back'));
    await activate(button(page, 'Yes, give it back'));
    await details.toContain('Cancelled');
    expect(await client.lease(3)).toMatchObject({ state: 'Cancelled', durationSeconds: 7200 });
  });

  it('reads the schedule once and then only what others change, and shows their markup as text', async () => {
    const { url, client } = await testDaemon();
    const page = await openPage(url, { viewport: { width: 360, height: 900 } });
    await textOf(page.getByRole('main')).toMatch(/Free\..*Nothing is booked/s);
    const paths: string[] = [];
    page.on('request', (request) => paths.push(new URL(request.url()).pathname));

    for (let i = 0; i < 3; i++) await client.submit({ name: MARKUP, duration: '4h', nodes: vms(4) }, WAIT);
    await textOf(region(page, 'Queue')).toContain(MARKUP);
    await textOf(region(page, 'Queue')).toMatch(/4 VMs of 1 core, 1 GB.*That takes 4 cores, with 0 cores free/);
    await textOf(region(page, 'Your leases')).toContain(MARKUP);
    await textOf(region(page, 'Schedule')).toContain('When free');
    expect(paths).toContain('/v1/changes');
    expect(paths).not.toContain('/v1/schedule');
    await page.mouse.click(...(await chartPoint(page, 0.5, 0.5)));
    await textOf(region(page, 'Lease details')).toContain(`Lease 1 ${MARKUP}`);
    expect(await fitsWindow(page)).toBe(true);
  });

  it('books a model of GPU within a budget, in every way, and always with a unit', async () => {
    const { url, client } = await testDaemon([
      'simulation.resources=1 CPU:1600 Memory:65536 GPU:A100:2 GPU:T4:6',
      'quotas.budget=GPU:40h',
      'quotas.budget-period=3650d',
    ]);
    const page = await openPage(url, { ...SCREENS.phone, colorScheme: 'dark' });
    await textOf(region(page, 'What you have left')).toContain('40 of 40 GPU-hours');
    await choose(page, 'T4');
    await field(page, 'For').fill('3');
    await textOf(region(page, 'Schedule')).toContain('Free T4 GPUs');
    for (const [when, label] of Object.entries({
      Now: 'Start now',
      'When free': 'Join the queue',
      'By a deadline': 'Book',
    })) {
      await choose(page, when);
      await button(page, label).click();
      await textOf(region(page, 'Lease details')).toContain('1 × T4, 1 core, 4 GB');
      await button(page, 'Close').click();
    }
    const booked = (await client.leases()).map(({ type, durationSeconds }) => `${type} ${durationSeconds}`);
    expect(booked).toEqual(['immediate 10800', 'best-effort 10800', 'deadline 10800']);
    await textOf(region(page, 'What you have left')).toContain('31 of 40 GPU-hours');

    await choose(page, 'Now');
    await setLength(page, 'For', 2, 'days');
    await textOf(region(page, 'Book')).toMatch(/Not possible\..*budget/);
    expect(await fitsWindow(page)).toBe(true);
    await expectAccessible(page);
  });

  it('repeats a reservation around a clash, and gives the series back', async () => {
    const { url, client } = await bookedDaemon();
    const page = await openPage(url, IN_TOKYO);
    await askFor(page, '11:00');
    await menu(page, 'Repeat').selectOption('Weekly');
    await textOf(region(page, 'Book')).toMatch(/Free 3 of 4 times\. Left out: .* 11:00/);
    await button(page, 'Book').click();
    await textOf(region(page, 'Lease details')).toContain('Booked 3 times');
    await button(page, 'Give back').click();
    await button(page, 'The whole series').click();
    await textOf(region(page, 'Lease details')).toContain('Given back');
    expect(await client.leases({ scope: 'live' })).toHaveLength(2);
  });

  it("asks for the nearest moment when an offer's start has gone by", async () => {
    const page = await openPage((await testDaemon()).url, { timezoneId: 'UTC' });
    await choose(page, 'Later');
    await field(page, 'Start').fill('2020-01-01T09:00');
    const offer = button(page, /–.*Book$/).first();
    await offer.waitFor();
    await page.clock.setFixedTime(Date.now() + 3 * 86_400_000);
    await page.evaluate(() => new Promise((ticked) => setTimeout(ticked, 1100)));
    const isBooking = (call) => call.method() === 'POST' && call.url().includes('wait=');
    const [booking] = await Promise.all([page.waitForRequest(isBooking), offer.click()]);
    expect(booking.postDataJSON()).toMatchObject({ type: 'reservation', start: '+3s' });
  });

  it('says when it is loading and when the site is out of reach, and recovers', async () => {
    const { url } = await testDaemon();
    const page = await openPage(url);
    let release = () => {};
    const held = new Promise<void>((resolve) => {
      release = resolve;
    });
    await page.route('**/v1/**', (route) => held.then(() => route.abort()).catch(() => {}));
    await page.reload();
    await textOf(page.getByRole('status')).toContain('Loading');
    release();
    await textOf(page.getByRole('alert')).toBe('The server does not answer.');

    await page.unrouteAll();
    await button(page, 'Try again now').click();
    await textOf(page.locator('body')).toContain('Nothing is booked');
    await page.route('**/v1/**', (route) => route.abort());
    await link(page, 'Hosts').click();
    await textOf(page.locator('body')).toMatch(/may be out of date.*simul-1/s);
  });
});
