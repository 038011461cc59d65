import { describe, expect, it } from 'vitest';
import { renderReport } from '../../lib/report/report.ts';
import { reportData } from '../../lib/report/report-data.ts';
import {
  chartPoint,
  describeInBrowser,
  expectAccessible,
  fitsWindow,
  MARKUP,
  openPage,
  textOf,
} from '../support/browser.ts';
import { asking, fullGpus, PREEMPTION, recorded, START } from './runs.ts';

const dataOf = (run) => reportData(run, { title: 'run.conf' });
const fromStart = (steps) => steps.map(([time, value]) => `${time - START}:${value}`).join(' ');

describe("a report's data", () => {
  it('separates useful work from overheads', () => {
    const [cpu] = dataOf(recorded(PREEMPTION)).use;
    expect(fromStart(cpu.useful)).toBe('0:100 1768:0 1800:200 3600:0 3632:100 5464:0');
    expect(fromStart(cpu.overhead)).toBe('1768:100 1800:0 3600:100 3632:0');
    expect(cpu.total).toBe(200);
  });

  it('counts the work of a requeued lease as discarded', () => {
    const [cpu] = dataOf(recorded(PREEMPTION, { settings: { suspension: 'none' } })).use;
    expect(fromStart(cpu.discarded)).toBe('0:100 900:0');
  });

  it('follows every kind of resource, the busiest first', () => {
    const { use } = dataOf(fullGpus());
    expect(use.map(({ name, total, useful }) => `${name} of ${total} ${fromStart(useful)}`)).toEqual([
      'GPU of 4 0:4 3600:0',
      'CPU of 1600 0:300 3600:0',
      'Memory of 16384 0:3072 3600:0',
    ]);
  });

  it('follows the queue, and sorts the waits', () => {
    const requests = [0, 0, 10].map((at) => asking({ at, vms: 2, minutes: 45 }));
    const { queue, waits } = dataOf(recorded(requests, { settings: { futureSlots: 0 } }));
    expect(fromStart(queue)).toBe('0:1 600:2 2700:1 5400:0');
    expect(waits.filter(({ count }) => count > 0)).toEqual(
      [1, 3600, 10_800].map((belowSeconds) => ({ belowSeconds, count: 1 })),
    );
  });

  it('groups rejections, the commonest first', () => {
    const clash = asking({ start: 10, vms: 2 });
    const { rejections } = dataOf(recorded([asking({ vms: 9 }), clash, clash, clash]));
    expect(rejections.map(({ code, count }) => `${code} ${count}`)).toEqual(['no-capacity 2', 'site-too-small 1']);
  });

  it('draws only the start of a huge run, but counts all of it', () => {
    const run = recorded([asking({})]);
    for (let id = 2; id <= 50_010; id++) run.leases.set(id, { ...run.leases.get(1), id });
    const { chart, leaseCount, waits } = dataOf(run);
    expect([chart.leases.length, leaseCount, waits[0].count]).toEqual([50_000, 50_010, 50_010]);
  });

  it('ends where a stopped run ends', () => {
    const { end, chart } = dataOf(recorded(PREEMPTION, { stop: { at: START + 1000 } }));
    expect(end).toBe(START + 1000);
    expect(chart.leases.map(({ slots }) => slots.map((slot) => slot.end - START))).toEqual([[1000], []]);
  });
});

describeInBrowser('the report', () => {
  const open = async (run, options = {}, title = 'run.conf') => openPage(await renderReport(run, { title }), options);

  it('shows the figures, and details on hover, in the time of the simulation', async () => {
    const page = await open(recorded(PREEMPTION), { timezoneId: 'Asia/Tokyo' });
    await textOf(page.locator('.headlines')).toMatch(
      /Useful work, CPU\s+65.9%.*done in\s+1 h 31 min.*1 of 1.*Suspensions\s+1/s,
    );
    await textOf(page.getByRole('list', { name: 'Legend' }).first()).toMatch(
      /Best-effort\s+Reservation\s+Suspending\s+Resuming/,
    );
    await page.mouse.move(...(await chartPoint(page, 0.5, 0.75)));
    await textOf(page.getByRole('tooltip')).toMatch(/Lease 2 class.*Run · 30 min · b\s+Mon 7 Jan 08:30 – 09:00/s);
    await page.mouse.move(...(await chartPoint(page, 1784 / 5464, 0.25)));
    await textOf(page.getByRole('tooltip')).toContain('Suspending · 32 s');
  });

  it('opens on the GPUs where they are the busiest, and is accessible in the dark', async () => {
    const page = await open(fullGpus(), { colorScheme: 'dark' });
    await textOf(page.getByRole('main')).toMatch(
      /Useful work, GPU\s+100.0%.*GPU utilization.*CPU\s+18.8%.*A100\s+100.0%/s,
    );
    expect(await page.getByRole('button', { name: 'GPUs' }).getAttribute('aria-pressed')).toBe('true');
    await expectAccessible(page);
  });

  it('zooms and pans by wheel, drag, key and button', async () => {
    const page = await open(recorded(PREEMPTION));
    const heading = textOf(page.getByRole('heading', { name: 'Hosts over time' }));
    const [x, y] = await chartPoint(page, 0.1, 0.25);
    await page.mouse.move(x, y);
    await page.mouse.wheel(0, -100);
    await heading.toContain('1 h 7 min shown');
    await page.getByRole('button', { name: 'Show all' }).click();
    await page.getByRole('application').press('+');
    await heading.toContain('45 min 32 s shown');
    await page.mouse.move(x + 900, y);
    await page.mouse.down();
    await page.mouse.move(x, y, { steps: 3 });
    await page.mouse.up();
    await page.mouse.move(...(await chartPoint(page, 0.9, 0.25)));
    await textOf(page.getByRole('tooltip')).toContain('09:00:32 – 09:31:04');
  });

  it('steps through the leases by keyboard, and finds one by name', async () => {
    const page = await open(recorded(PREEMPTION));
    const details = page.getByRole('region', { name: 'Lease details' });
    await page.getByRole('application').press('n');
    await textOf(details).toMatch(/Lease 1.*Run.*Suspending.*Resuming.*Run/s);
    await page.keyboard.press('Escape');
    await details.waitFor({ state: 'detached' });
    await page.getByLabel('Find a lease').fill('CLASS');
    await page.keyboard.press('Enter');
    await textOf(details).toContain('Lease 2');
  });

  it('keeps markup in any name as text, even in a narrow window', async () => {
    const named = { name: MARKUP, owner: MARKUP };
    const run = recorded([asking(named), asking({ ...named, vms: 9 })], { hosts: [MARKUP] });
    const page = await open(run, { viewport: { width: 360, height: 900 } }, MARKUP);
    expect(await page.title()).toBe(`${MARKUP} · Haizea report`);
    await textOf(page.getByRole('region', { name: 'Rejections' })).toContain(MARKUP);
    const point = await chartPoint(page, 0.5, 0.5);
    await page.mouse.move(...point);
    await textOf(page.getByRole('tooltip')).toContain(MARKUP);
    await page.mouse.click(...point);
    await textOf(page.getByRole('region', { name: 'Lease details' })).toContain(MARKUP);
    expect(await fitsWindow(page)).toBe(true);
    await expectAccessible(page);
  });

  it('stretches a crowded chart while it moves, and paints it again at rest', async () => {
    const page = await open(recorded(Array.from({ length: 3000 }, (_, at) => asking({ at, minutes: 1 }))));
    const picture = page.locator('.blocks > div');
    await picture.waitFor();
    const whileMoving = await picture.evaluate(async (element) => {
      element.dispatchEvent(new WheelEvent('wheel', { deltaY: -50, bubbles: true }));
      await Promise.resolve();
      return new DOMMatrix(element.style.transform).a;
    });
    expect(whileMoving).toBeCloseTo(Math.exp(0.15));
    await expect.poll(() => picture.getAttribute('style'), { timeout: 30_000 }).toContain('scale(1, 1)');
  });

  it('repaints its canvas when the theme changes', async () => {
    const page = await open(recorded(PREEMPTION), { colorScheme: 'light' });
    const pixel = () =>
      page
        .locator('.blocks canvas')
        .evaluate((canvas) => canvas.getContext('2d').getImageData(250, 60, 1, 1).data.join());
    await expect.poll(pixel, { timeout: 30_000 }).toBe('61,118,204,255');
    await page.emulateMedia({ colorScheme: 'dark' });
    await expect.poll(pixel, { timeout: 30_000 }).toBe('58,112,196,255');
  });

  it('has something to say of a run without leases', async () => {
    const page = await open(recorded([]));
    await textOf(page.locator('body')).toMatch(
      /0 leases on 2 hosts.*Nothing ran.*No best-effort lease ran.*No lease was rejected/s,
    );
    expect(await page.locator('body').innerText()).not.toMatch(/NaN|undefined/);
  });
});
