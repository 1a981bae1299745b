// What clang-tidy is run on. It gets each target's sources as one file, so that it parses their headers once.
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { root, runDependency } from './run.mjs';

/** @typedef {{ directory: string, command: string, file: string }} CompileCommand */
/** @typedef {{ file: string, sources: string[] }} Unit A file to check, and the source files that it holds. */

/** Has a compile command for each unit and for each source. */
export const DATABASE_FOLDER = join(root, 'build/lint');

/** @returns {CompileCommand[]} Those of a build that joins sources. */
function configure() {
  const folder = join(DATABASE_FOLDER, 'cmake');
  const definitions = ['--CDXETILE_BUILD_TESTS=ON', '--CDCMAKE_UNITY_BUILD=ON'];
  runDependency('cmake-js/bin/cmake-js', ['configure', '--log-level', 'warn', '--out', folder, ...definitions]);
  return JSON.parse(readFileSync(join(folder, 'compile_commands.json'), 'utf8'));
}

/**
 * Writes the units and their compile commands.
 * @param {readonly string[]} sources Absolute paths. Each is in a unit, even if CMake does not build it.
 * @returns {Unit[]} Those with the most sources first.
 */
export function prepareUnits(sources) {
  /** @type {CompileCommand[]} */
  const commands = [];
  /** @type {Unit[]} */
  const units = [];
  for (const entry of configure()) {
    const { command, file } = entry;
    if (!relative(DATABASE_FOLDER, file).startsWith('cmake')) {
      commands.push(entry);
      continue;
    }
    const parts = [...readFileSync(file, 'utf8').matchAll(/(?<=^#include ").+(?="$)/gm)].map(([path]) => path);
    for (const path of parts) commands.push({ ...entry, file: path, command: command.replace(file, () => path) });
    if (parts.length === 1) continue;
    // Copied and not included, since the analyzer and several checks look only at the main file.
    const joined = `${file}.cpp`;
    writeFileSync(joined, parts.map((path) => readFileSync(path, 'utf8')).join('\n'));
    const siblings = [...new Set(parts.map(dirname))].map((folder) => ` -iquote "${folder}"`).join('');
    commands.push({ ...entry, file: joined, command: command.replace(file, () => joined) + siblings });
    units.push({ file: joined, sources: parts });
  }
  writeFileSync(join(DATABASE_FOLDER, 'compile_commands.json'), JSON.stringify(commands));
  const alone = sources.filter((source) => !units.some((unit) => unit.sources.includes(source)));
  return [...units, ...alone.map((file) => ({ file, sources: [file] }))].sort(
    (one, other) => other.sources.length - one.sources.length,
  );
}
