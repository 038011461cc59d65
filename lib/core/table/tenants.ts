import type { Time } from '../model/lease.ts';
import type { Hold } from './hold.ts';

/** The numbers of one share come in this order, and then its amounts. */
const [ID, START, END, AMOUNTS] = [0, 1, 2, 3];

const MANY_SHARES = 24;

/** The shares of each host, whenever they are. It tells what is taken of one host at any time, without a walk to that time. */
export class Tenants {
  /** For each word of hosts, a number that changes whenever their shares do. */
  readonly versions: number[] = [];
  private shares = 0;
  /** Flat numbers, so that a host's shares lie together in memory, and how many of each list are in use. */
  private readonly byHost: number[][] = [];
  private readonly lengths: number[] = [];
  private readonly stride: number;

  constructor(width: number) {
    this.stride = AMOUNTS + width;
  }

  /** Makes room for the hosts of so many words. */
  grow(words: number): void {
    while (this.versions.length < words) this.versions.push(0);
    while (this.byHost.length < 32 * words) {
      this.byHost.push([]);
      this.lengths.push(0);
    }
  }

  /** Whether hosts have so many shares each that adding them up is slow. */
  get areMany(): boolean {
    return this.shares > MANY_SHARES * this.byHost.length;
  }

  add({ id, start, end, shares }: Hold): void {
    this.shares += shares.length;
    for (let i = 0; i < shares.length; i++) {
      const { host, amounts } = shares[i];
      const list = this.byHost[host];
      this.versions[host >> 5]++;
      const at = this.lengths[host];
      list[at + ID] = id;
      list[at + START] = start;
      list[at + END] = end;
      for (let r = 0; r < amounts.length; r++) list[at + AMOUNTS + r] = amounts[r];
      this.lengths[host] += this.stride;
    }
  }

  remove({ id, start, shares }: Hold): void {
    const { stride } = this;
    this.shares -= shares.length;
    for (let i = 0; i < shares.length; i++) {
      const { host } = shares[i];
      const list = this.byHost[host];
      const last = this.lengths[host] - stride;
      let at = last;
      while (list[at + ID] !== id || list[at + START] !== start) at -= stride;
      for (let field = 0; field < stride; field++) list[at + field] = list[last + field];
      this.lengths[host] = last;
      this.versions[host >> 5]++;
    }
  }

  /** Writes what is taken of a host at a time into `sums`, and returns how many shares it looked at. */
  addUp(host: number, time: Time, ignore: ((id: number) => boolean) | undefined, sums: number[]): number {
    const { stride } = this;
    const list = this.byHost[host];
    const length = this.lengths[host];
    for (let r = 0; r < sums.length; r++) sums[r] = 0;
    for (let at = 0; at < length; at += stride) {
      if (list[at + END] <= time || list[at + START] > time || ignore?.(list[at + ID])) continue;
      for (let r = 0; r < sums.length; r++) sums[r] += list[at + AMOUNTS + r];
    }
    return length / stride;
  }
}
