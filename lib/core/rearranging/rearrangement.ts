import type { Time } from '../model/lease.ts';
import { isInPieces, isPromised } from '../model/progress.ts';
import { Count, type Role } from '../planning/count.ts';
import { CLAIM_EFFORT } from '../state/effort.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import type { Shape } from '../table/cluster.ts';
import { hasHost } from '../table/host-set.ts';
import { groupsToPlace, type Need } from '../table/need.ts';
import { Board, LOAD_EFFORT, type Piece } from './board.ts';
import { Options } from './options.ts';
import { Search } from './search.ts';

/** Hosts for a need, and the leases that get other hosts, or other models of devices, to make room for it. */
export interface Rearrangement {
  readonly hosts: readonly number[];
  readonly moves: ReadonlyMap<Entry, readonly number[]>;
}

/** The least that it takes to weigh one host for one lease. */
const EFFORT_FOR_A_HOST = 20;

/** Whether the effort that is left might do for a need, each of whose VMs may push out a lease that looks at every host. */
export function isWithinReach({ effort, hosts }: State, { count }: Need): boolean {
  return effort.left > count * hosts.length * EFFORT_FOR_A_HOST;
}

/** A promise is of a time, not of hosts, until the lease starts or its image is on its way. */
export function isMovable({ lease }: Entry): boolean {
  return lease.state === 'Scheduled' && isPromised(lease) && !isInPieces(lease.plan);
}

/** A way to meet a need during [`start`, `end`) by giving other leases other hosts, if one can be found. Nothing is changed. */
export function findRearrangement(
  state: State,
  { entry, need, start, end }: { entry: Entry; need: Need; start: Time; end: Time },
  roleOf: (other: Entry) => Role,
): Rearrangement | undefined {
  const { effort, index, entries } = state;
  if (effort.isSpent) return undefined;
  const others = index.table.byStart.overlapping(start, end).flatMap(({ id }) => entries.get(id) ?? []);
  const allowed = Math.min(CLAIM_EFFORT / 2, effort.left);
  const vms = others.reduce((sum, other) => sum + other.need.count, need.count);
  if (vms * LOAD_EFFORT > allowed || !others.some((other) => roleOf(other) === 'moves')) return undefined;
  if (new Count(state, need, start, roleOf).firstStart(start, start, end - start) === undefined) return undefined;
  const board = new Board(state, roleOf);
  const options = new Options(board, index.cluster, state.hosts.length);
  const search = new Search(board, options, allowed);
  const own = confinedTo(state, need, Board.piecesOf(entry, need, need.pinned ? 'stays' : 'moves', start, end));
  board.cover(start, end);
  const homeless = need.pinned ? pushOut(search, options, own, need.pinned) : own;
  const isPlaced = homeless && search.place(homeless);
  effort.left -= board.spent;
  if (!isPlaced) return undefined;
  const moves = new Map<Entry, readonly number[]>();
  for (const [other, pieces] of board.leases) if (pieces.some(hasMoved)) moves.set(other, hostsOf(pieces));
  return { hosts: hostsOf(own), moves };
}

/** A need may be confined to fewer hosts than its groups are. */
function confinedTo({ index }: State, need: Need, pieces: Piece[]): Piece[] {
  const shapes = new Map<Shape | undefined, Shape>(
    groupsToPlace(need).map(({ shape }) => [shape, index.cluster.confine(shape, need.shape.hosts)]),
  );
  for (const piece of pieces) piece.shape = shapes.get(piece.shape);
  return pieces;
}

/** Puts pieces on the hosts that they must have, and returns those that had to leave: the latest to start, as `Search` needs. */
function pushOut(
  search: Search,
  options: Options,
  pieces: readonly Piece[],
  hosts: readonly number[],
): Piece[] | undefined {
  const homeless: Piece[] = [];
  for (const piece of pieces) {
    const host = hosts[piece.vm];
    const option =
      piece.shape &&
      hasHost(piece.shape.hosts, host) &&
      options.on(host, piece, (other) => 1 + (piece.end - other.start) / piece.end);
    if (!option) return undefined;
    search.take(piece, option);
    homeless.push(...option.moved);
  }
  return homeless;
}

function hasMoved({ role, host, home, amounts, amountsAtHome }: Piece): boolean {
  return role === 'moves' && (host !== home || amounts !== amountsAtHome);
}

function hostsOf(pieces: readonly Piece[]): number[] {
  return pieces.flatMap(({ host, shape }) => Array<number>(shape?.lot || 1).fill(host));
}
