import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';

// This file becomes `dist/haizea.cjs`. It runs the bundle of `main.ts` from the bytecode that the build saved, since
// compiling would be much of a short run. V8 ignores bytecode that another version made, and compiles instead.
const filename = join(__dirname, 'main.cjs');
const cache = join(__dirname, 'main.cache');
const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
const main = new Script(readFileSync(filename, 'utf8'), { filename, cachedData }).runInThisContext();
main(require, filename, (specifier: string) => import(specifier));
