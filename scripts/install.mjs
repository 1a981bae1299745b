// The package's install step: use an addon that loads, else build one. It calls CMake itself, because cmake-js would
// add forty packages to every tarball.
import { spawnSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { root } from './support/run.mjs';

const require = createRequire(import.meta.url);

/** @type {(name: string) => string} */
const folderOf = (name) => dirname(require.resolve(`${name}/package.json`));

/** @returns {string | undefined} */
function whyNoAddonLoads() {
  try {
    require('node-gyp-build')(root);
    return undefined;
  } catch (error) {
    return (error instanceof Error ? error.message : String(error)).trim();
  }
}

/** @type {(...args: string[]) => void} */
function cmake(...args) {
  const { status, error } = spawnSync('cmake', args, { cwd: root, stdio: ['ignore', 2, 2] });
  if (status === 0) return;
  console.error(
    `xetile: ${error ? `could not run CMake (${error.message})` : 'the build failed'}.\n` +
      'It needs CMake 3.18, make and a C++20 compiler. On Debian or Ubuntu: apt install cmake make g++\n' +
      'To write, verify and print kernels without running them, install with --ignore-scripts.',
  );
  process.exit(1);
}

function buildFromSource() {
  const headers = [join(folderOf('node-api-headers'), 'include'), folderOf('node-addon-api')];
  rmSync(join(root, 'build'), { recursive: true, force: true });
  // These are what cmake-js defines.
  const definitions = {
    CMAKE_JS_INC: headers.join(';'),
    CMAKE_CXX_FLAGS: `-DBUILDING_NODE_EXTENSION ${process.env.CXXFLAGS ?? ''}`.trim(),
    CMAKE_LIBRARY_OUTPUT_DIRECTORY: join(root, 'build/Release'),
  };
  cmake('-S', '.', '-B', 'build', ...Object.entries(definitions).map(([name, value]) => `-D${name}=${value}`));
  cmake('--build', 'build', '--parallel', process.env.CMAKE_BUILD_PARALLEL_LEVEL || String(availableParallelism()));
}

// For a git URL npm runs this twice: first in a clone that it only packs, where a build would be thrown away.
const isClonedToPack = process.env._PACOTE_NO_PREPARE_ !== undefined && existsSync(join(root, 'tsconfig.json'));
const problem = isClonedToPack ? undefined : whyNoAddonLoads();
if (problem !== undefined) {
  console.error(`xetile: building the addon from source, which takes a few minutes.\n${problem}`);
  buildFromSource();
}
