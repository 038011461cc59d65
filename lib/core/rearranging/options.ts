import { isOnHosts } from '../model/progress.ts';
import type { Cluster } from '../table/cluster.ts';
import { hasHost } from '../table/host-set.ts';
import type { Board, Piece } from './board.ts';

/** A host for a piece, and what must leave it first. */
export interface Option {
  readonly host: number;
  /** Those that need another host, and those that give way. */
  readonly moved: readonly Piece[];
  readonly yielded: readonly Piece[];
  readonly cost: number;
}

/** What it costs to take a piece off its host for another's sake; `Infinity` if that is not allowed. */
export type Toll = (leaving: Piece, arriving: Piece) => number;

/** Moving a reservation, at a toll near 1, harms nobody. Replanning best-effort work is cheaper, and interrupting it dearer. */
const YIELD_TOLLS = { planned: 0.25, running: 2 };

/** At least this many hosts are weighed. Beyond that, the search goes on only for hosts where nobody need move. */
const SAMPLE = 32;

/** Finds where pieces could go. */
export class Options {
  private readonly board: Board;
  private readonly cluster: Cluster;
  private readonly hostCount: number;
  /** Each search begins where the last one ended, so the VMs of a wide lease pass over the site only once. */
  private cursor = 0;

  constructor(board: Board, cluster: Cluster, hostCount: number) {
    this.board = board;
    this.cluster = cluster;
    this.hostCount = hostCount;
  }

  /** The cheapest first, for a piece or for `count` like it. */
  of(piece: Piece, toll: Toll, count = 1): Option[] {
    this.board.cover(piece.start, piece.end);
    const options: Option[] = [];
    for (let seen = 0, clear = 0; seen < this.hostCount && (clear < count || seen < SAMPLE); seen++) {
      this.cursor = (this.cursor % this.hostCount) + 1;
      if (!piece.shape || !hasHost(piece.shape.hosts, this.cursor)) continue;
      const option = this.on(this.cursor, piece, options.length < SAMPLE + 4 * count ? toll : NOBODY_MOVES);
      if (option) options.push(option);
      if (option?.moved.length === 0) clear++;
    }
    return options.sort((a, b) => a.cost - b.cost || a.host - b.host);
  }

  /** Wherever the host would be overfull, takes off the piece whose toll is least for the good that it does. */
  on(host: number, piece: Piece, toll: Toll): Option | undefined {
    const staying = this.board.neighbours(piece, host);
    const isApart = piece.shape?.lot === 1;
    if (isApart && staying.some((other) => other.entry === piece.entry && other.start === piece.start))
      return undefined;
    const leaving: Piece[] = [];
    let cost = 0;
    for (let excess = this.excess(host, piece, staying); excess; excess = this.excess(host, piece, staying)) {
      const { at, resource, amount } = excess;
      let best = -1;
      let least = Number.POSITIVE_INFINITY;
      for (let i = 0; i < staying.length; i++) {
        const other = staying[i];
        if (other.start > at || other.end <= at || other.amounts[resource] === 0) continue;
        const price = tollOf(other, piece, toll) / Math.min(amount, other.amounts[resource]);
        if (price >= least) continue;
        best = i;
        least = price;
      }
      if (best < 0) return undefined;
      cost += tollOf(staying[best], piece, toll);
      leaving.push(...staying.splice(best, 1));
    }
    // Between equals: the host that it had, and then a busy one, which leaves others free for large VMs.
    cost += host === piece.home ? 0 : 0.01 + 0.01 / (1 + staying.length);
    const moved = leaving.filter(({ role }) => role === 'moves');
    return { host, moved, yielded: leaving.filter(({ role }) => role === 'yields'), cost };
  }

  /** A time at which a piece and some others take more of a resource than the host has. Use only rises at starts. */
  private excess(host: number, piece: Piece, others: readonly Piece[]) {
    const { amounts, start } = piece;
    const { capacity } = this.cluster;
    for (let i = -1; i < others.length; i++) {
      const at = i < 0 ? start : others[i].start;
      if (i >= 0 && at <= start) continue;
      this.board.spent += others.length;
      for (let resource = amounts.length - 1; resource >= 0; resource--) {
        if (amounts[resource] === 0) continue;
        let amount = amounts[resource] - capacity[host * amounts.length + resource];
        for (const other of others) if (other.start <= at && at < other.end) amount += other.amounts[resource];
        if (amount > 0) return { at, resource, amount };
      }
    }
    return undefined;
  }
}

export const NOBODY_MOVES: Toll = () => Number.POSITIVE_INFINITY;

function tollOf(leaving: Piece, arriving: Piece, toll: Toll): number {
  if (leaving.role === 'moves') return toll(leaving, arriving);
  if (leaving.role === 'stays' || !leaving.entry) return Number.POSITIVE_INFINITY;
  return isOnHosts(leaving.entry.lease) ? YIELD_TOLLS.running : YIELD_TOLLS.planned;
}
