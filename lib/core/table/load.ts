/** What a hold takes of a host that it leaves room on. */
export interface Share {
  readonly host: number;
  readonly amounts: readonly number[];
}

/** The amounts on the 32 hosts of one word, at `(host % 32) * width + resource`, and then the mark of its owner. */
export type Page = readonly number[];

let lastMark = 0;

/**
 * What is taken of each host's resources. A search copies this and changes a few hosts, so copies share their pages until
 * one writes. A page that has been shared never changes again.
 */
export class Load {
  readonly width: number;
  private readonly pages: Page[];
  /** The pages that end in this are its own. */
  private mark = ++lastMark;

  private constructor(width: number, pages: Page[]) {
    this.width = width;
    this.pages = pages;
  }

  static empty(words: number, width: number): Load {
    const blank = Array.from({ length: 32 * width + 1 }, () => 0);
    return new Load(
      width,
      Array.from({ length: words }, () => blank),
    );
  }

  copy(): Load {
    return new Load(this.width, this.share().pages.slice());
  }

  page(word: number): Page {
    return this.pages[word];
  }

  /** Lets others keep the pages as they are now. */
  share(): this {
    this.mark = ++lastMark;
    return this;
  }

  /** Takes a page that has been shared. */
  replace(word: number, page: Page): void {
    this.pages[word] = page;
  }

  of(host: number, resource: number): number {
    return this.pages[host >> 5][(host & 31) * this.width + resource];
  }

  set(host: number, resource: number, amount: number): void {
    this.own(host >> 5)[(host & 31) * this.width + resource] = amount;
  }

  /** Adds a share `times` times; a negative number takes it away. Returns the host's page. */
  add({ host, amounts }: Share, times: number): Page {
    const page = this.own(host >> 5);
    const base = (host & 31) * amounts.length;
    for (let r = 0; r < amounts.length; r++) page[base + r] += times * amounts[r];
    return page;
  }

  /** Whether a host's amounts are at least those from an offset on. */
  covers(host: number, amounts: readonly number[], offset: number): boolean {
    for (let r = 0; r < this.width; r++) if (amounts[offset + r] > this.of(host, r)) return false;
    return true;
  }

  /** Raises a host's amounts to those from an offset on, wherever those are higher. Returns its page. */
  raise(host: number, amounts: readonly number[], offset: number): number[] {
    const { width } = this;
    const page = this.own(host >> 5);
    const base = (host & 31) * width;
    for (let r = 0; r < width; r++) if (amounts[offset + r] > page[base + r]) page[base + r] = amounts[offset + r];
    return page;
  }

  /** The page of a word, to write on. */
  private own(word: number): number[] {
    const page = this.pages[word];
    if (page[page.length - 1] === this.mark) return page as number[];
    const copy = page.slice();
    copy[copy.length - 1] = this.mark;
    this.pages[word] = copy;
    return copy;
  }
}
