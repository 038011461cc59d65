import type { Board, Piece } from './board.ts';
import { NOBODY_MOVES, type Option, type Options, type Toll } from './options.ts';

/** How many hosts are tried for a piece when looking for a short chain of moves. */
const BREADTH = 8;
/** The effort and the number of rounds after which a way of searching gives up, so that the next can try. */
const SHORT_CHAIN_EFFORT = 60_000;
const MAX_JOSTLES = 200;

type Order = (a: Piece, b: Piece) => number;

/**
 * Finds hosts for new pieces by moving others. That is NP-hard, so three ways are tried, those that move fewest first.
 * No way's course depends on the effort allowed, so what is found with less is also found with more.
 */
export class Search {
  private readonly board: Board;
  private readonly options: Options;
  private readonly effort: number;

  constructor(board: Board, options: Options, effort: number) {
    this.board = board;
    this.options = options;
    this.effort = effort;
  }

  /** Whether all the pieces have hosts. If so, the board shows them. */
  place(pieces: readonly Piece[]): boolean {
    const { board } = this;
    const ways = [
      () => this.byShortChains(pieces, 1),
      () => this.byShortChains(pieces, 2),
      () => this.byStart(pieces),
      () => this.byJostling(pieces),
    ];
    const mark = board.mark;
    for (const way of ways) {
      const isPlaced = way();
      if (board.spent > this.effort) return false;
      if (isPlaced) return this.sendHome();
      board.rewind(mark);
    }
    return false;
  }

  take(piece: Piece, { host, moved, yielded }: Option): void {
    for (const other of [...moved, ...yielded]) this.board.put(other, 0);
    this.board.put(piece, host);
  }

  /** Each piece pushes out others that find a free place, or that can do the same in turn, `depth` deep. */
  private byShortChains(pieces: readonly Piece[], depth: number): boolean {
    const limit = Math.min(this.effort, this.board.spent + SHORT_CHAIN_EFFORT);
    const settle = (piece: Piece, chain: readonly Piece[]): boolean => {
      if (this.board.spent > limit) return false;
      const toll: Toll = (other) => (other.home === 0 || chain.includes(other) ? Number.POSITIVE_INFINITY : 1);
      return this.options
        .of(piece, chain.length < depth ? toll : NOBODY_MOVES)
        .slice(0, BREADTH)
        .some((option) => {
          const mark = this.board.mark;
          this.take(piece, option);
          if (option.moved.every((other) => settle(other, [...chain, piece]))) return true;
          this.board.rewind(mark);
          return false;
        });
    };
    return pieces.every((piece) => settle(piece, []));
  }

  /**
   * Each piece pushes out only those that start later. With VMs of one size and no maintenance ahead this cannot fail if
   * there is room by count: when a VM's turn comes, only those that have started by then are in its way.
   */
  private byStart(pieces: readonly Piece[]): boolean {
    const toll: Toll = (other, piece) => (other.start > piece.start ? 1 : Number.POSITIVE_INFINITY);
    return this.drain(pieces, toll, (a, b) => b.start - a.start, Number.POSITIVE_INFINITY);
  }

  /** Any piece may push out any other, at a toll that rises each time, so that the search does not go round in circles. */
  private byJostling(pieces: readonly Piece[]): boolean {
    const tolls = new Map<Piece, number>();
    const toll: Toll = (other) => tolls.get(other) ?? 1;
    const places = ({ shape }: Piece) => shape?.total ?? 0;
    const raise = (piece: Piece) => tolls.set(piece, (tolls.get(piece) ?? 1) + 1);
    return this.drain(pieces, toll, (a, b) => places(b) - places(a), MAX_JOSTLES, raise);
  }

  /** Gives the waiting pieces, the last by `order` first, their cheapest options, until none waits. */
  private drain(
    pieces: readonly Piece[],
    toll: Toll,
    order: Order,
    maxRounds: number,
    onMove?: (piece: Piece) => void,
  ): boolean {
    let waiting = pieces.toSorted(order);
    for (let round = 0, last = waiting.at(-1); last; round++, last = waiting.at(-1)) {
      if (round >= maxRounds || this.board.spent > this.effort) return false;
      const { entry, shape } = last;
      const alike = waiting.filter((piece) => piece.entry === entry && piece.shape === shape);
      const pushedOut = this.placeAlike(alike, toll);
      if (!pushedOut) return false;
      if (onMove) alike.forEach(onMove);
      waiting = [...waiting.filter((piece) => piece.host === 0 && !pushedOut.has(piece)), ...pushedOut].sort(order);
      this.board.spent += 2 * waiting.length;
    }
    return true;
  }

  /** Places VMs of one lease and size, for all of which the hosts are weighed once. Returns those that they push out. */
  private placeAlike(pieces: readonly Piece[], toll: Toll): Set<Piece> | undefined {
    const sparingOwn: Toll = (other, piece) =>
      other.entry === piece.entry && other.shape === piece.shape ? Number.POSITIVE_INFINITY : toll(other, piece);
    const options = this.options.of(pieces[0], sparingOwn, pieces.length).reverse();
    const pushedOut = new Set<Piece>();
    for (const [i, piece] of pieces.entries()) {
      const option = options.pop();
      if (!option) return undefined;
      this.take(piece, option);
      for (const other of option.moved) pushedOut.add(other);
      const again = i + 1 < pieces.length && this.options.on(option.host, pieces[i + 1], sparingOwn);
      if (again) options.splice(options.findLastIndex(({ cost }) => cost >= again.cost) + 1, 0, again);
    }
    return pushedOut;
  }

  /** Takes back each move that later ones made needless. */
  private sendHome(): true {
    const { board, options } = this;
    for (const piece of board.touched().reverse()) {
      if (piece.role !== 'moves' || piece.home === 0) continue;
      const { host, amounts } = piece;
      board.put(piece, 0, piece.amountsAtHome);
      const option = options.on(piece.home, piece, NOBODY_MOVES);
      if (option?.yielded.length === 0) board.put(piece, piece.home, piece.amountsAtHome);
      else board.put(piece, host, amounts);
    }
    return true;
  }
}
