import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { ClassicLevel } from 'classic-level';
import { fileError, HaizeaError, messageOf } from '../formats/errors.ts';
import { makeFolder } from '../formats/folder.ts';
import { ORIGIN_FILE, SEAL_FILE, Seal } from './seal.ts';

const FORMAT_KEY = 'format';
const FORMAT = 'haizea-table 1';
const LEVELDB_FILE = /^(CURRENT|LOCK|LOG(\.old)?|MANIFEST-\d+|\d+\.(log|ldb|sst|dbtmp))$/;
const CURE = 'set persistence-file under [general] to another path';

/** Opens or creates the database at `path`, and leaves alone whatever else it finds there. */
export async function openStoreFolder(path: string): Promise<{ level: ClassicLevel; seal: Seal }> {
  try {
    prepareFolder(path);
  } catch (error) {
    throw error instanceof HaizeaError ? error : fileError('write', path, error);
  }
  const level = new ClassicLevel(path);
  await level.open().catch(({ cause }) => {
    if (cause?.code === 'LEVEL_LOCKED') {
      throw new HaizeaError(`Another daemon is using the store ${path}. Stop it with "haizea --stop", or ${CURE}.`);
    }
    const isUnusable = /Permission denied|No space left|Read-only file system/.test(messageOf(cause));
    throw isUnusable
      ? new HaizeaError(`Cannot open the store ${path}: ${messageOf(cause)}.`)
      : damaged(path, messageOf(cause));
  });
  try {
    const seal = await checked(level, path);
    if (!seal.isCopy) await seal.adopt();
    return { level, seal };
  } catch (error) {
    await level.close();
    throw error;
  }
}

async function checked(level: ClassicLevel, path: string): Promise<Seal> {
  try {
    await checkFormat(level, path);
    const seal = await Seal.check(level, path);
    if (seal) return seal;
  } catch (error) {
    throw error instanceof HaizeaError ? error : damaged(path, messageOf(error));
  }
  const lastResort = `If you have no backup, delete its file ${SEAL_FILE} to go on with what is left.`;
  throw new HaizeaError(
    `${damaged(path, 'some of what was written to it is missing or changed').message} ${lastResort}`,
  );
}

function damaged(path: string, how: string): HaizeaError {
  return new HaizeaError(
    `The store ${path} is damaged: ${how}. Move the folder away, and restore a backup with "haizea import FILE -c CONFIGURATION".`,
  );
}

function prepareFolder(path: string): void {
  const found = statSync(path, { throwIfNoEntry: false });
  if (found?.isFile() && found.size === 0) {
    rmSync(path);
  } else if (found && !found.isDirectory()) {
    throw new HaizeaError(
      `${path} is a file, and our store is a folder. If the original Haizea kept its leases there, they cannot be ` +
        `read, and must be requested again. The file is untouched: move it away, or ${CURE}.`,
    );
  }
  makeFolder(path, 0o700);
  const names = readdirSync(path).filter((name) => name !== 'lost+found');
  if (names.includes('CURRENT')) {
    // A store from before seals has only this to show that its latest writes are gone.
    if (names.includes(SEAL_FILE) || names.some((name) => name.endsWith('.log'))) return;
    throw damaged(path, 'its file *.log, which holds its latest writes, is missing');
  }
  if (!names.every((name) => LEVELDB_FILE.test(name) || name === SEAL_FILE || name === ORIGIN_FILE)) {
    throw new HaizeaError(`${path} holds other files, and the store needs a folder of its own. Please ${CURE}.`);
  }
  // LevelDB would take this for a new store, and delete the tables.
  if (names.some((name) => /\.(log|ldb|sst)$/.test(name))) throw damaged(path, 'it has lost its file CURRENT');
}

async function checkFormat(level: ClassicLevel, path: string): Promise<void> {
  const format = await level.get(FORMAT_KEY);
  if (format === FORMAT) return;
  if ((await level.keys({ limit: 1 }).all()).length === 0) return level.put(FORMAT_KEY, FORMAT, { sync: true });
  if (format === undefined && existsSync(join(path, SEAL_FILE))) throw damaged(path, 'its first writes are missing');
  throw new HaizeaError(`${path} was written by another program or a later release. Upgrade, or ${CURE}.`);
}
