/**
 * LevelDB takes a log that is missing, cut short or garbled for the remains of a crash, and opens without it. So the
 * store vouches for itself. Each write updates, in the same batch, a count of the writes and a sum over all that is
 * stored; once it is on disk, the count also goes to the file SEAL, outside the database. At the next start a wrong sum
 * shows a hole, and a count below the file's shows a lost end. A crash can only leave the file behind, which is harmless.
 */
import { hash } from 'node:crypto';
import { closeSync, constants, existsSync, openSync, readFileSync, statSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import type { ClassicLevel } from 'classic-level';

/** Items have keys that start with a quote, which leaves every other key to the store itself. */
export const ALL_ITEMS = { gte: '"', lt: '#' };
export const SEAL_KEY = 'seal';
export const SEAL_FILE = 'SEAL';
/** Rewritten at each start. No copy can keep a file's change time, so a copy of the folder gives itself away. */
export const ORIGIN_FILE = 'ORIGIN';
const ORIGIN_KEY = 'origin';
const SUM_BYTES = 6;
const MODULUS = 2 ** (8 * SUM_BYTES);

/** What a store's contents come to. */
export interface Tally {
  readonly writes: number;
  readonly sum: number;
}

function weightOf(key: string, value: string | undefined): number {
  return value === undefined ? 0 : Number.parseInt(hash('sha256', `${key}\n${value}`).slice(0, 2 * SUM_BYTES), 16);
}

export class Seal {
  #file: number | undefined;

  private constructor(
    private readonly level: ClassicLevel,
    private readonly folder: string,
    private tally: Tally,
    /** Whether this may not be the folder that was last used, but a copy of it from some earlier time. */
    readonly isCopy: boolean,
  ) {}

  /** Reads the whole store. Resolves to nothing if it is not as it was written. */
  static async check(level: ClassicLevel, folder: string): Promise<Seal | undefined> {
    const sum = await sumOf(level);
    const stored = await level.get(SEAL_KEY);
    const { writes, sum: storedSum }: Tally = stored ? JSON.parse(stored) : { writes: 0, sum };
    const path = join(folder, SEAL_FILE);
    const isSealed = existsSync(path);
    if (isSealed && (sum !== storedSum || writes < Number(readFileSync(path, 'utf8')))) return undefined;
    const origin = await level.get(ORIGIN_KEY);
    const isCopy = origin !== undefined && (!isSealed || origin !== changeTimeOfOrigin(folder));
    // Without the file, the operator has chosen to go on with what is there.
    if (!stored || sum !== storedSum) await level.put(SEAL_KEY, JSON.stringify({ writes, sum }), { sync: true });
    return new Seal(level, folder, { writes, sum }, isCopy);
  }

  /** Makes this folder the original. */
  async adopt(): Promise<void> {
    writeFileSync(join(this.folder, ORIGIN_FILE), `${new Date().toISOString()}\n`, { flush: true });
    await this.level.put(ORIGIN_KEY, changeTimeOfOrigin(this.folder), { sync: true });
    this.note(this.tally);
  }

  /** The tally that a batch must store under `SEAL_KEY`. */
  after(changes: ReadonlyMap<string, string | undefined>): Tally {
    let { sum } = this.tally;
    for (const [key, value] of changes) {
      sum = (sum + MODULUS - weightOf(key, this.level.getSync(key)) + weightOf(key, value)) % MODULUS;
    }
    return { writes: this.tally.writes + 1, sum };
  }

  /** Call this once the batch is on disk. */
  note(tally: Tally): void {
    this.tally = tally;
    this.#file ??= openSync(join(this.folder, SEAL_FILE), constants.O_WRONLY | constants.O_CREAT);
    writeSync(this.#file, `${String(tally.writes).padStart(16, '0')}\n`, 0);
  }

  close(): void {
    if (this.#file !== undefined) closeSync(this.#file);
    this.#file = undefined;
  }
}

function changeTimeOfOrigin(folder: string): string {
  return String(statSync(join(folder, ORIGIN_FILE), { throwIfNoEntry: false })?.ctimeMs);
}

async function sumOf(level: ClassicLevel): Promise<number> {
  const scan = level.iterator({ ...ALL_ITEMS, fillCache: false, highWaterMarkBytes: 1 << 20 });
  try {
    let sum = 0;
    for (let page = await scan.nextv(1000); page.length > 0; page = await scan.nextv(1000)) {
      for (const [key, value] of page) sum = (sum + weightOf(key, value)) % MODULUS;
    }
    return sum;
  } finally {
    await scan.close();
  }
}
