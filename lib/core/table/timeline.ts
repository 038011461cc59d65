import type { Time } from '../model/lease.ts';
import { insertAt, removeAt } from './lists.ts';
import { odometer } from './odometer.ts';

/** Later than any time. */
export const NEVER = Number.POSITIVE_INFINITY;

/** An item's place on a timeline. Marks are ordered by `at`, then by `id`. */
export interface Mark<T> {
  readonly at: Time;
  readonly until: Time;
  readonly id: number;
  readonly item: T;
}

type Page<T> = Mark<T>[];

/** A change shifts the marks of its page, so pages are small; but a short timeline is quickest on one. */
const PAGE_SIZE = 64;
const SOLE_PAGE_SIZE = 128;
const LOWEST_ID = -0x3fffffff;

function reachOf<T>(marks: Page<T>): Time {
  return marks.reduce((latest, mark) => Math.max(latest, mark.until), 0);
}

/** The index of the first mark that is not before (`at`, `id`). */
function indexIn<T>(marks: readonly Mark<T>[], at: Time, id: number): number {
  let low = 0;
  let high = marks.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    const mark = marks[middle];
    if (mark.at < at || (mark.at === at && mark.id < id)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Marks in time order, kept in pages so that a change costs the same with ten marks as with a million. */
export class Timeline<T> {
  /** There is always a page, and only a sole page may be empty. */
  private readonly pages: Page<T>[] = [[]];
  /** No mark on a page lasts beyond its reach, so a search for overlaps can skip the page. */
  private readonly reaches: Time[] = [0];

  /** The time of the first mark, or `NEVER` if there is none. */
  firstAt: Time = NEVER;

  /** The item of the first mark, which must exist. */
  get first(): T {
    return this.pages[0][0].item;
  }

  add(at: Time, until: Time, id: number, item: T): void {
    const index = this.pageFor(at, id);
    const marks = this.pages[index];
    insertAt(marks, indexIn(marks, at, id), { at, until, id, item });
    if (at < this.firstAt) this.firstAt = at;
    if (until > this.reaches[index]) this.reaches[index] = until;
    if (marks.length > (this.pages.length > 1 ? PAGE_SIZE : SOLE_PAGE_SIZE)) this.split(index);
  }

  private split(index: number): void {
    const marks = this.pages[index];
    const halves = [marks.slice(0, marks.length >> 1), marks.slice(marks.length >> 1)];
    this.pages.splice(index, 1, ...halves);
    this.reaches.splice(index, 1, ...halves.map(reachOf));
  }

  /** Removes the mark at (`at`, `id`), which must exist. */
  remove(at: Time, id: number): void {
    const { pages } = this;
    const index = this.pageFor(at, id);
    const marks = pages[index];
    removeAt(marks, indexIn(marks, at, id));
    if (marks.length === 0 && pages.length > 1) {
      pages.splice(index, 1);
      this.reaches.splice(index, 1);
    }
    if (at === this.firstAt) this.firstAt = pages[0].length > 0 ? pages[0][0].at : NEVER;
  }

  /** The marks that share a moment with [`from`, `until`), in order. */
  overlapping(from: Time, until: Time): Mark<T>[] {
    const found: Mark<T>[] = [];
    const { pages, reaches } = this;
    for (let page = 0; page < pages.length; page++) {
      if (reaches[page] <= from) continue;
      const marks = pages[page];
      odometer.steps += marks.length >> 2;
      for (let i = 0; i < marks.length; i++) {
        const mark = marks[i];
        if (mark.at >= until) return found;
        if (mark.until > from) found.push(mark);
      }
    }
    return found;
  }

  /** A cursor on the first mark later than `time`. */
  after(time: Time): Cursor<T> {
    if (time < this.firstAt) return new Cursor(this.pages, 0, 0);
    const page = this.pageFor(time + 1, LOWEST_ID);
    return new Cursor(this.pages, page, indexIn(this.pages[page], time + 1, LOWEST_ID));
  }

  /** The first page whose last mark is not before (`at`, `id`), or else the last page. */
  private pageFor(at: Time, id: number): number {
    let low = 0;
    let high = this.pages.length - 1;
    while (low < high) {
      const middle = (low + high) >> 1;
      const marks = this.pages[middle];
      const last = marks[marks.length - 1];
      if (last.at < at || (last.at === at && last.id < id)) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

/** A position on a timeline, valid until the timeline changes. */
export class Cursor<T> {
  /** The time of the next mark, or `NEVER` at the end. */
  at: Time;
  private readonly pages: readonly Page<T>[];
  private page: number;
  private index: number;

  constructor(pages: readonly Page<T>[], page: number, index: number) {
    const marks = pages[page];
    this.at = index < marks.length ? marks[index].at : NEVER;
    this.pages = pages;
    this.page = page;
    this.index = index;
  }

  /** Steps over the next mark, which must exist. */
  next(): T {
    odometer.steps++;
    let marks = this.pages[this.page];
    const { item } = marks[this.index++];
    if (this.index === marks.length && this.page + 1 < this.pages.length) {
      marks = this.pages[++this.page];
      this.index = 0;
    }
    this.at = this.index < marks.length ? marks[this.index].at : NEVER;
    return item;
  }

  /** Steps back over the previous mark, if there is one. */
  previous(): T | undefined {
    if (this.index === 0) {
      if (this.page === 0) return undefined;
      this.index = this.pages[--this.page].length;
    }
    const mark = this.pages[this.page][--this.index];
    this.at = mark.at;
    return mark.item;
  }

  /** What `at` would be after so many more marks. */
  atAfter(count: number): Time {
    for (let { page } = this, index = this.index + count; page < this.pages.length; page++) {
      const marks = this.pages[page];
      if (index < marks.length) return marks[index].at;
      index -= marks.length;
    }
    return NEVER;
  }

  copy(): Cursor<T> {
    return new Cursor(this.pages, this.page, this.index);
  }
}
