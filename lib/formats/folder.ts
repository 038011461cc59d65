import { existsSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';

/** Makes a folder and any that are missing above it. Node's own `recursive` never returns for a path under `/proc`. */
export function makeFolder(path: string, mode?: number): void {
  if (!existsSync(dirname(path)) && dirname(path) !== path) makeFolder(dirname(path), mode);
  try {
    mkdirSync(path, { mode });
  } catch (error) {
    if (!existsSync(`${path}/`)) throw error;
  }
}
