// Brings a checkout up to date: dependencies, JavaScript and the addon. `--tests` adds the tests' native helpers.
import { statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { root, run, runDependency } from './support/run.mjs';

/** @type {(path: string) => number} */
const changedAt = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json')) {
  run('npm', ['ci', '--ignore-scripts', '--include=dev', '--no-audit', '--no-fund']);
}
runDependency('typescript/bin/tsc', []);
run(process.execPath, ['scripts/bundle.mjs']);

if (changedAt('build/compile_commands.json') === 0) {
  runDependency('cmake-js/bin/cmake-js', ['configure', '--log-level', 'warn']);
}
if (process.argv.includes('--tests')) run('cmake', ['--log-level=warning', '-DXETILE_BUILD_TESTS=ON', 'build']);
run('cmake', ['--build', 'build', '--parallel', String(availableParallelism())]);
