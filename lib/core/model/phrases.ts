import type { NodeSet, Time } from './lease.ts';
import { isInternal, type Resources } from './resources.ts';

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

/** A resource's name. One of a bridge's own is in a reason only when it is what is short, and then without its mark. */
export function resourceText(name: string): string {
  return isInternal(name) ? name.slice(1) : name;
}

/** `GPU 2` */
export function amountText(name: string, amount: number): string {
  return `${resourceText(name)} ${amount}`;
}

/** `CPU 100, Memory 1024` */
export function resourcesText(resources: Resources): string {
  return Object.entries(resources)
    .filter(([name]) => !isInternal(name))
    .map(([name, amount]) => amountText(name, amount))
    .join(', ');
}

const MAX_LISTED = 5;

/** `3, 4, 5, 6, 7 and 12 more` */
export function listText(items: readonly (string | number)[], most = MAX_LISTED): string {
  const more = items.length > most ? ` and ${items.length - most} more` : '';
  return items.slice(0, most).join(', ') + more;
}

/** `hosts named a, b and labelled rack=3` */
export function limitsText({ hosts, labels = {} }: Pick<NodeSet, 'hosts' | 'labels'>): string {
  const shown = Object.entries(labels).filter(([name]) => !isInternal(name));
  const limits = [
    hosts?.length ? `named ${listText(hosts)}` : '',
    shown.length > 0 ? `labelled ${listText(shown.map((label) => label.join('=')))}` : '',
    hosts?.length === 0 || shown.length < Object.keys(labels).length ? "allowed by the site's rules" : '',
  ];
  return `hosts ${limits.filter(Boolean).join(' and ')}`;
}
