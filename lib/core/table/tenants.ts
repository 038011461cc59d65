import type { Time } from '../model/lease.ts';
import type { Hold } from './hold.ts';

/** The numbers of one share come in this order, and then its amounts. */
const [ID, START, END, AMOUNTS] = [0, 1, 2, 3];

/** The shares of each host, whenever they are. It tells what is taken of one host at any time, without a walk to that time. */
export class Tenants {
  /** Flat numbers, so that a host's shares lie together in memory. */
  private readonly byHost: number[][];
  private readonly stride: number;

  constructor(hosts: number, width: number) {
    this.byHost = Array.from({ length: hosts }, () => []);
    this.stride = AMOUNTS + width;
  }

  add({ id, start, end, shares }: Hold): void {
    for (let i = 0; i < shares.length; i++) {
      const { host, amounts } = shares[i];
      const list = this.byHost[host];
      list.push(id, start, end);
      for (let r = 0; r < amounts.length; r++) list.push(amounts[r]);
    }
  }

  remove({ id, start, shares }: Hold): void {
    const { stride } = this;
    for (let i = 0; i < shares.length; i++) {
      const list = this.byHost[shares[i].host];
      let at = list.length - stride;
      while (list[at + ID] !== id || list[at + START] !== start) at -= stride;
      for (let field = stride - 1; field >= 0; field--) {
        const last = list.pop() as number;
        if (at + field < list.length) list[at + field] = last;
      }
    }
  }

  /** Writes what is taken of a host at a time into `sums`, and returns how many shares it looked at. */
  addUp(host: number, time: Time, ignore: ((id: number) => boolean) | undefined, sums: number[]): number {
    const { stride } = this;
    const list = this.byHost[host];
    for (let r = 0; r < sums.length; r++) sums[r] = 0;
    for (let at = 0; at < list.length; at += stride) {
      if (list[at + END] <= time || list[at + START] > time || ignore?.(list[at + ID])) continue;
      for (let r = 0; r < sums.length; r++) sums[r] += list[at + AMOUNTS + r];
    }
    return list.length / stride;
  }
}
