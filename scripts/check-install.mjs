// For `npm install -g git+URL`, npm builds a temporary clone by running `npm install` in it, and that inherits `-g`.
// The clone gets no build tools, and the inner install overwrites what the outer one is unpacking, so no script can
// make it work. This one gives the cure. It is plain JavaScript because tsx is not there.
import { existsSync } from 'node:fs';

if (process.env.npm_config_global === 'true' && !existsSync('node_modules')) {
  console.error('npm cannot build a package that it installs with -g. Pack it first:');
  console.error('  npm install -g --ignore-scripts "./$(npm pack --silent git+URL)"');
  process.exit(1);
}
