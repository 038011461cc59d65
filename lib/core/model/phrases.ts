import type { Time } from './lease.ts';
import type { Resources } from './resources.ts';

/** `2026-03-01 09:00:00 UTC` */
export function timeText(time: Time): string {
  return `${new Date(time * 1000).toISOString().slice(0, -5).replace('T', ' ')} UTC`;
}

const UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['m', 60],
  ['s', 1],
] as const;

/** `1h30m`, which commands also accept. */
export function spanText(seconds: number): string {
  let text = '';
  let rest = seconds;
  for (const [unit, size] of UNITS) {
    if (rest >= size) text += `${Math.floor(rest / size)}${unit}`;
    rest %= size;
  }
  return text || '0s';
}

/** `1 VM`, `4 VMs` */
export function countText(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** `CPU 100, Memory 1024` */
export function resourcesText(resources: Resources): string {
  return Object.entries(resources)
    .map(([name, amount]) => `${name} ${amount}`)
    .join(', ');
}

const MAX_LISTED = 5;

/** `3, 4, 5, 6, 7 and 12 more` */
export function listText(items: readonly (string | number)[]): string {
  const more = items.length > MAX_LISTED ? ` and ${items.length - MAX_LISTED} more` : '';
  return items.slice(0, MAX_LISTED).join(', ') + more;
}
