import { expect } from 'vitest';
import { expectAccessible, fitsWindow } from '../support/browser.ts';

/** Playwright's options for the two sizes that the page is made for. */
export const SCREENS = {
  phone: { viewport: { width: 390, height: 844 }, isMobile: true, hasTouch: true },
  desktop: { viewport: { width: 1360, height: 900 } },
};

export const WAIT = { wait: true };

export const region = (page, name: string) => page.getByRole('region', { name, exact: true });
export const button = (page, name: string | RegExp) => page.getByRole('button', { name, exact: true });
export const link = (page, name: string | RegExp) => page.getByRole('link', { name, exact: true });
export const field = (page, name: string) => page.getByLabel(name, { exact: true }).filter({ visible: true });
export const menu = (page, name: string) => page.getByRole('combobox', { name, exact: true });
export const choose = (page, name: string) => page.getByRole('radio', { name, exact: true }).check();

export async function setLength(page, label: string, amount: number, unit: string): Promise<void> {
  await field(page, label).fill(String(amount));
  await menu(page, 'Unit').selectOption(unit);
}

export async function expectUsable(page): Promise<void> {
  expect(await fitsWindow(page)).toBe(true);
  await expectAccessible(page);
}
