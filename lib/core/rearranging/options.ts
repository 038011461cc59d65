import { isOnHosts } from '../model/progress.ts';
import type { Role } from '../planning/count.ts';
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

const NO_PIECES: readonly Piece[] = [];

/** Finds where pieces could go. */
export class Options {
  private readonly board: Board;
  private readonly cluster: Cluster;
  private readonly hostCount: number;
  /** Each search begins where the last one ended, so the VMs of a wide lease pass over the site only once. */
  private cursor = 0;
  /** What is in the way on the host that is being weighed. A search weighs millions, so these two are used again. */
  private readonly others: Piece[] = [];
  private readonly excess = { at: 0, resource: 0, amount: 0 };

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
      this.cursor = this.cursor < this.hostCount ? this.cursor + 1 : 1;
      if (!piece.shape || !hasHost(piece.shape.hosts, this.cursor)) continue;
      const option = this.on(this.cursor, piece, options.length < SAMPLE + 4 * count ? toll : NOBODY_MOVES);
      if (option) options.push(option);
      if (option?.moved.length === 0) clear++;
    }
    return options.sort((a, b) => a.cost - b.cost || a.host - b.host);
  }

  /** Wherever the host would be overfull, takes off the piece whose toll is least for the good that it does. */
  on(host: number, piece: Piece, toll: Toll): Option | undefined {
    const { others } = this;
    const count = this.board.neighbours(piece, host, others);
    for (let i = 0; i < count && piece.shape?.lot === 1; i++) {
      if (others[i].entry === piece.entry && others[i].start === piece.start) return undefined;
    }
    // Those that leave go to the end of the list.
    let staying = count;
    let cost = 0;
    while (this.findExcess(host, piece, staying)) {
      const best = this.cheapestRelief(piece, staying, toll);
      if (best < 0) return undefined;
      const leaving = others[best];
      cost += tollOf(leaving, piece, toll);
      for (let i = best + 1; i < count; i++) others[i - 1] = others[i];
      others[count - 1] = leaving;
      staying--;
    }
    // Between equals: the host that it had, and then a busy one, which leaves others free for large VMs.
    cost += host === piece.home ? 0 : 0.01 + 0.01 / (1 + staying);
    return { host, moved: this.having('moves', staying, count), yielded: this.having('yields', staying, count), cost };
  }

  /** Looks for a time at which a piece and the first few others take more of a resource than the host has. */
  private findExcess(host: number, { amounts, start }: Piece, count: number): boolean {
    const { others, excess } = this;
    const { capacity } = this.cluster;
    for (let i = -1; i < count; i++) {
      // Use only rises at starts.
      const at = i < 0 ? start : others[i].start;
      if (i >= 0 && at <= start) continue;
      this.board.spent += count;
      for (let resource = amounts.length - 1; resource >= 0; resource--) {
        if (amounts[resource] === 0) continue;
        let amount = amounts[resource] - capacity[host * amounts.length + resource];
        for (let k = 0; k < count; k++) {
          if (others[k].start <= at && at < others[k].end) amount += others[k].amounts[resource];
        }
        if (amount <= 0) continue;
        excess.at = at;
        excess.resource = resource;
        excess.amount = amount;
        return true;
      }
    }
    return false;
  }

  /** Which of the first few others should leave to lessen the excess; -1 if none may. */
  private cheapestRelief(piece: Piece, count: number, toll: Toll): number {
    const { at, resource, amount } = this.excess;
    let best = -1;
    let least = Number.POSITIVE_INFINITY;
    for (let i = 0; i < count; i++) {
      const other = this.others[i];
      if (other.start > at || other.end <= at || other.amounts[resource] === 0) continue;
      const price = tollOf(other, piece, toll) / Math.min(amount, other.amounts[resource]);
      if (price >= least) continue;
      best = i;
      least = price;
    }
    return best;
  }

  private having(role: Role, from: number, until: number): readonly Piece[] {
    let found = NO_PIECES;
    for (let i = from; i < until; i++) {
      const other = this.others[i];
      if (other.role === role) found = found.length === 0 ? [other] : [...found, other];
    }
    return found;
  }
}

export const NOBODY_MOVES: Toll = () => Number.POSITIVE_INFINITY;

function tollOf(leaving: Piece, arriving: Piece, toll: Toll): number {
  if (leaving.role === 'moves') return toll(leaving, arriving);
  if (leaving.role === 'stays' || !leaving.entry) return Number.POSITIVE_INFINITY;
  return isOnHosts(leaving.entry.lease) ? YIELD_TOLLS.running : YIELD_TOLLS.planned;
}
