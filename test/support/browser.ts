import { pathToFileURL } from 'node:url';
import axe from 'axe-core';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { CHROMIUM_MISSING, chromiumPath, launchChromium } from '../../scripts/chromium.ts';
import { scratchFile } from './files.ts';

/** Text that would run, load or break out of something if a page took it for markup. */
export const MARKUP = `</script></title><img src=x onerror="window.ran=1"><script>window.ran=1</script><!--&amp;'$&`;

let browser: ReturnType<typeof launchChromium> | undefined;

/** A suite that needs Chromium. Without it, the suite is skipped and says so. */
export function describeInBrowser(name: string, suite: () => void): void {
  describe(name, () => {
    if (!chromiumPath) {
      it('is tested in a browser', ({ skip }) => {
        console.warn(`Skipping "${name}". ${CHROMIUM_MISSING}`);
        skip(CHROMIUM_MISSING);
      });
      return;
    }
    afterAll(async () => {
      await (await browser)?.close();
      browser = undefined;
    });
    suite();
  });
}

/**
 * Opens a URL, or a document as a file. The test fails if the page throws, breaks its Content-Security-Policy, runs
 * `MARKUP` or asks for anything from an origin other than its own and `others`.
 */
export async function openPage(source: string, options = {}, others: readonly string[] = []) {
  browser ??= launchChromium();
  const url = source.startsWith('http') ? source : pathToFileURL(scratchFile('page.html', source)).href;
  const context = await (await browser).newContext({ viewport: { width: 1280, height: 1000 }, ...options });
  context.setDefaultTimeout(30_000);
  const page = await context.newPage();
  const faults: string[] = [];
  const homes = [url.startsWith('http') ? new URL(url).origin : url, ...others];
  const isHome = (address: string) => homes.some((home) => address.startsWith(home));
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => message.text().includes('Content Security Policy') && faults.push(message.text()));
  page.on('request', (request) => isHome(request.url()) || faults.push(`Asked for ${request.url()}`));
  onTestFinished(async () => {
    const ran = await page.evaluate(() => 'ran' in window || document.images.length > 0);
    await context.close();
    expect({ faults, ran }).toEqual({ faults: [], ran: false });
  });
  await page.goto(url);
  return page;
}

/** Asserts on an element's text, for as long as a busy machine may need to get there. */
export function textOf(locator) {
  return expect.poll(() => locator.innerText(), { timeout: 30_000 });
}

/** The point of the Gantt chart at a fraction of its time axis and of its hosts. It is exact for hosts of one core. */
export async function chartPoint(page, across: number, down: number): Promise<[number, number]> {
  const chart = page.getByRole('application');
  await chart.scrollIntoViewIfNeeded();
  const { x, y, width, height } = await chart.boundingBox();
  const [names, axis] = [55, 34];
  return [x + names + (width - names) * across, y + axis + (height - axis) * down];
}

/** Whether the page fits its window without scrolling sideways. */
export function fitsWindow(page): Promise<boolean> {
  return page.evaluate(() => document.documentElement.scrollWidth <= innerWidth);
}

/** Fails on anything that axe finds in the page as it is now, best practices included. */
export async function expectAccessible(page): Promise<void> {
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ['violations'], preload: false }));
  expect(violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html.slice(0, 160)}`))).toEqual([]);
}
