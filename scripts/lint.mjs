// Checks the style and the types of all code, and goes on after a failure. `--format` rewrites the layout instead.
// `--deep` lets Clang's analyzer follow calls further, which takes three times as long. Given C++ sources, it runs
// only clang-tidy, on each.
import { spawn } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, relative, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { root } from './support/run.mjs';
import { DATABASE_FOLDER, prepareUnits } from './support/tidy-units.mjs';

/**
 * @typedef {object} Job
 * @property {string} name
 * @property {string} program
 * @property {string[]} args
 * @property {Job[]} [parts] The same work in slower pieces. If the job fails they decide, and name the right lines.
 */

// Layout and findings differ between releases, so these are pinned.
const CLANG_FORMAT = 'clang-format-22';
const CLANG_TIDY = 'clang-tidy-22';
const SCRIPTS = '**/*.{ts,mts,cts,js,mjs,cjs}';

const { values: options, positionals } = parseArgs({
  options: { format: { type: 'boolean' }, deep: { type: 'boolean' } },
  allowPositionals: true,
});

const cppFiles = ['native', 'test', 'scripts'].flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    .filter((file) => /\.(cpp|h)$/.test(file))
    .map((file) => join(folder, file)),
);

/** @type {(name: string, ...args: string[]) => Job} */
const packageJob = (name, ...args) => ({ name, program: join(root, 'node_modules/.bin', name), args });

/** @type {(name: string, ...args: string[]) => Job} */
const systemJob = (name, ...args) => ({ name, program: name, args });

/** @type {(file: string) => Job} Headers are checked through the files that include them. */
function tidyJob(file) {
  const mode = ['-Xclang', '-analyzer-config', '-Xclang', `mode=${options.deep ? 'deep' : 'shallow'}`];
  const args = ['--quiet', '-p', DATABASE_FOLDER, ...mode.map((flag) => `--extra-arg=${flag}`), file];
  return { name: `${CLANG_TIDY} ${relative(root, file)}`, program: CLANG_TIDY, args };
}

/** @type {(unit: import('./support/tidy-units.mjs').Unit) => Job} */
function unitJob({ file, sources }) {
  const [first = file, ...others] = sources;
  if (others.length === 0) return tidyJob(first);
  return { ...tidyJob(file), name: `${tidyJob(first).name} and ${others.length} more`, parts: sources.map(tidyJob) };
}

/**
 * Holds the job's output back until it ends, so that jobs do not interleave, and shows it only if it fails.
 * @param {Job} job
 * @returns {Promise<boolean>} Whether it passed.
 */
function perform({ name, program, args, parts }) {
  const started = performance.now();
  const child = spawn(program, args, { cwd: root, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', (text) => (output += text));
  child.on('error', (error) => (output += `Could not run it: ${error.message}\n`));
  return new Promise((done) => {
    child.on('close', (status) => {
      const seconds = ((performance.now() - started) / 1000).toFixed(1);
      if (status === 0) console.log(`ok      ${name} (${seconds} s)`);
      else console.log(parts ? `again   ${name}, one by one` : `FAILED  ${name}\n${output}`);
      done(status === 0);
    });
  });
}

/** @returns {Job[]} */
function plan() {
  if (options.format) return [packageJob('prettier', '--write', SCRIPTS), systemJob(CLANG_FORMAT, '-i', ...cppFiles)];
  const units = prepareUnits(cppFiles.filter((file) => file.endsWith('.cpp')).map((file) => join(root, file)));
  if (positionals.length > 0) return positionals.map((file) => tidyJob(resolve(file)));
  return [
    packageJob('prettier', '--check', SCRIPTS),
    packageJob('eslint', '--max-warnings=0', '.'),
    { ...packageJob('tsc', '--noEmit'), name: 'tsc lib' },
    { ...packageJob('tsc', '-p', 'scripts'), name: 'tsc scripts' },
    systemJob(CLANG_FORMAT, '--dry-run', '--Werror', ...cppFiles),
    ...units.map(unitJob),
  ];
}

const waiting = plan();
/** @type {string[]} */
const failures = [];
const workers = Array.from({ length: availableParallelism() }, async () => {
  for (let job = waiting.shift(); job !== undefined; job = waiting.shift()) {
    if (await perform(job)) continue;
    if (job.parts) waiting.unshift(...job.parts);
    else failures.push(job.name);
  }
});
await Promise.all(workers);

if (failures.length > 0) {
  console.error(`Failed: ${failures.join(', ')}`);
  process.exitCode = 1;
}
