import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

/** The package's top folder. */
export const root = fileURLToPath(new URL('../..', import.meta.url));

/**
 * Runs a program in the package's folder, and ends this process if it fails. Its output goes to standard error, which
 * leaves standard output to results.
 * @param {string} program
 * @param {readonly string[]} args
 * @returns {void}
 */
export function run(program, args) {
  const { status, error } = spawnSync(program, args, { cwd: root, stdio: ['ignore', 2, 2] });
  if (error) console.error(`Could not run ${program}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

/**
 * Runs a script of a dependency, wherever the package manager put it.
 * @param {string} script For example `typescript/bin/tsc`.
 * @param {readonly string[]} args
 * @returns {void}
 */
export function runDependency(script, args) {
  run(process.execPath, [createRequire(import.meta.url).resolve(script), ...args]);
}
