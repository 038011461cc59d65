// For `npm install -g git+URL`, npm builds a temporary clone by running `npm install` in it, and that inherits `-g`.
// So the clone gets no build tools, and the package's place is taken by a link to a folder that npm is about to delete.
// This mends both, and does nothing in any other install. It is plain JavaScript because tsx is not there yet.
import { execSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { basename, join } from 'node:path';

const { npm_config_global: isGlobal, npm_package_name: name, _PACOTE_NO_PREPARE_: isInnerInstall } = process.env;
const clone = realpathSync('.');

if (isGlobal === 'true' && basename(clone).startsWith('git-clone')) {
  if (!existsSync('node_modules')) {
    execSync('npm ci --global=false --prefix=. --include=dev --ignore-scripts', { stdio: 'inherit' });
  }
  // The outer npm runs this again before it packs the clone, when the inner one is done with its link.
  const place = join(execSync('npm root --global', { encoding: 'utf8' }).trim(), name);
  if (
    !isInnerInstall &&
    lstatSync(place, { throwIfNoEntry: false })?.isSymbolicLink() &&
    realpathSync(place) === clone
  ) {
    unlinkSync(place);
    mkdirSync(place);
  }
}
