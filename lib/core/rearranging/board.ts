import type { Time } from '../model/lease.ts';
import { firstHeld } from '../model/progress.ts';
import type { Role } from '../planning/count.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import type { Shape } from '../table/cluster.ts';
import type { Hold } from '../table/hold.ts';
import { hostsIn } from '../table/host-set.ts';
import { removeAt } from '../table/lists.ts';
import { groupsToPlace, type Need, plannedNeed } from '../table/need.ts';

/** One VM on a board, or VMs that stay together, or a window's part of a host. */
export interface Piece {
  readonly entry: Entry | undefined;
  readonly role: Role;
  readonly start: Time;
  readonly end: Time;
  /** Its number in its lease, and where it may go. */
  readonly vm: number;
  shape: Shape | undefined;
  /** Where the table has it, and with which models of devices; 0 for a new one. */
  readonly home: number;
  amountsAtHome: readonly number[];
  /** 0 while it is off the board. */
  host: number;
  amounts: readonly number[];
}

/** What it costs to have one VM looked up and put down, in units of effort. */
export const LOAD_EFFORT = 30;

/** A scratch copy of the slot table, host by host, on which VMs are moved one at a time. It is filled in as it is needed. */
export class Board {
  /** Everything that has been on it, by lease. */
  readonly leases = new Map<Entry, Piece[]>();
  /** Units of effort so far. */
  spent = 0;
  private readonly state: State;
  private readonly roleOf: (entry: Entry) => Role;
  /** A search reads little but the pieces' starts and ends, so those lie together in memory. */
  private readonly byHost: { readonly pieces: Piece[]; readonly times: Time[] }[];
  private readonly loaded = new Set<Hold>();
  private covered: { start: Time; end: Time } | undefined;
  private readonly log: [piece: Piece, host: number, amounts: readonly number[]][] = [];

  constructor(state: State, roleOf: (entry: Entry) => Role) {
    this.state = state;
    this.roleOf = roleOf;
    this.byHost = [undefined, ...state.hosts].map(() => ({ pieces: [], times: [] }));
  }

  /** The pieces of a need, none of them on a host yet. */
  static piecesOf(entry: Entry, need: Need, role: Role, start: Time, end: Time, homes?: readonly number[]): Piece[] {
    const pieces: Piece[] = [];
    for (const { shape, first, count } of groupsToPlace(need)) {
      for (let vm = first; vm < first + count; vm += shape.lot || 1) {
        const { amounts } = shape;
        pieces.push({
          entry,
          role,
          start,
          end,
          vm,
          shape,
          home: homes?.[vm] ?? 0,
          amountsAtHome: amounts,
          host: 0,
          amounts,
        });
      }
    }
    return pieces;
  }

  /** Makes sure that everything is there which the table holds during a period. */
  cover(start: Time, end: Time): void {
    const { covered } = this;
    if (!covered) this.load(start, end);
    if (covered && start < covered.start) this.load(start, covered.start);
    if (covered && end > covered.end) this.load(covered.end, end);
    this.covered = { start: Math.min(start, covered?.start ?? start), end: Math.max(end, covered?.end ?? end) };
  }

  /** Writes the other pieces that are on a host while this one would be over the start of a list, and returns how many. */
  neighbours(piece: Piece, host: number, list: Piece[]): number {
    const { pieces, times } = this.byHost[host];
    const { start, end } = piece;
    let count = 0;
    this.spent += 2 + pieces.length / 4;
    for (let i = 0; i < pieces.length; i++) {
      if (times[2 * i] < end && start < times[2 * i + 1] && pieces[i] !== piece) list[count++] = pieces[i];
    }
    return count;
  }

  /** Puts a piece on a host or, with 0, takes it off. */
  put(piece: Piece, host: number, amounts = piece.shape?.amounts ?? piece.amounts): void {
    this.log.push([piece, piece.host, piece.amounts]);
    this.set(piece, host, amounts);
  }

  /** A point to `rewind` to. */
  get mark(): number {
    return this.log.length;
  }

  rewind(mark: number): void {
    for (const change of this.log.splice(mark).reverse()) this.set(...change);
  }

  /** The pieces that have been put anywhere, in the order of their first move. */
  touched(): Piece[] {
    return [...new Set(this.log.map(([piece]) => piece))];
  }

  private set(piece: Piece, host: number, amounts: readonly number[]): void {
    if (piece.host > 0) {
      const { pieces, times } = this.byHost[piece.host];
      const place = pieces.indexOf(piece);
      removeAt(pieces, place);
      times.splice(2 * place, 2);
    }
    piece.host = host;
    piece.amounts = amounts;
    if (host === 0) return;
    this.byHost[host].pieces.push(piece);
    this.byHost[host].times.push(piece.start, piece.end);
  }

  private load(start: Time, end: Time): void {
    for (const { item: hold } of this.state.index.table.byStart.overlapping(start, end)) {
      if (this.loaded.has(hold)) continue;
      this.loaded.add(hold);
      const entry = this.state.entries.get(hold.id);
      const pieces = entry ? this.piecesOfLease(entry, hold) : this.piecesOfOther(hold);
      for (const piece of pieces) this.set(piece, piece.home, piece.amountsAtHome);
      if (entry) this.leases.set(entry, pieces);
      this.spent += LOAD_EFFORT * pieces.length;
    }
  }

  private piecesOfLease(entry: Entry, { start, end }: Hold): Piece[] {
    const { lease, need } = entry;
    const pieces = Board.piecesOf(entry, need, this.roleOf(entry), start, end, firstHeld(lease.plan)?.hosts);
    if (!lease.devices || need.shape.lot > 1) return pieces;
    const { groups } = plannedNeed(this.state.index.cluster, need, lease);
    for (const piece of pieces) piece.amountsAtHome = groups[piece.vm].shape.amounts;
    return pieces;
  }

  private piecesOfOther({ start, end, shares, filled }: Hold): Piece[] {
    const { table } = this.state.index;
    return [...shares, ...table.sharesOfAll(hostsIn(filled))].map(({ host, amounts }) => {
      return {
        entry: undefined,
        role: 'stays',
        start,
        end,
        vm: 0,
        shape: undefined,
        home: host,
        amountsAtHome: amounts,
        host: 0,
        amounts,
      };
    });
  }
}
