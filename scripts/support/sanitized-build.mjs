import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { root, run, runDependency } from './run.mjs';

export const COMPILER = 'clang++-22';
export const ADDRESS_SANITIZERS = 'address,undefined,float-cast-overflow';

/** Inputs on which the fuzzer once found a fault. */
export const FINDINGS = join(root, 'test/native/fuzz/findings');

/**
 * Builds native code with sanitizers.
 * @param {string} folder
 * @param {Record<string, string>} settings CMake's variables, with `XETILE_SANITIZERS` among them.
 * @param {readonly string[]} targets
 * @returns {void}
 */
export function buildSanitized(folder, settings, targets) {
  const definitions = {
    CMAKE_CXX_COMPILER: COMPILER,
    CMAKE_PROJECT_INCLUDE: join(root, 'test/native/sanitizers.cmake'),
    XETILE_BUILD_TESTS: 'ON',
    ...settings,
  };
  runDependency('cmake-js/bin/cmake-js', [
    ...['configure', '--log-level', 'warn', '--out', folder],
    ...Object.entries(definitions).map(([name, value]) => `--CD${name}=${value}`),
  ]);
  run('cmake', ['--build', folder, '--parallel', String(availableParallelism()), '--target', ...targets]);
}
