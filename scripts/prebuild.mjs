// Puts the addon that `npm run build` made into prebuilds/, stripped and named for this machine.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { root, runDependency } from './support/run.mjs';

// prebuildify would build everything again, and then take the addon away. So it gets a copy, and a builder that is idle.
const folder = join(root, 'build/prebuild');
cpSync(join(root, 'build/Release/xetile.node'), join(folder, 'build/Release/xetile.node'));
runDependency('prebuildify/bin.js', [
  ...['--napi', '--strip', '--tag-libc', '--name', 'xetile'],
  ...['--cwd', folder, '--out', root, '--node-gyp', 'true'],
]);
