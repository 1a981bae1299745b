// Checks the style and the types of all code, and goes on after a failure. `--format` rewrites the layout instead.
// `--deep` lets Clang's analyzer follow calls further, which takes three times as long.
import { spawn } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { root } from './support/run.mjs';

/** @typedef {{ name: string, program: string, args: string[] }} Job */

// Layout and findings differ between releases, so these are pinned.
const CLANG_FORMAT = 'clang-format-22';
const CLANG_TIDY = 'clang-tidy-22';
const SCRIPTS = '**/*.{ts,mts,cts,js,mjs,cjs}';

const { values: options } = parseArgs({
  options: { format: { type: 'boolean' }, deep: { type: 'boolean' }, 'build-folder': { type: 'string' } },
});
const buildFolder = resolve(root, options['build-folder'] ?? 'build');

const cppFiles = ['native', 'test', 'scripts'].flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    .filter((file) => /\.(cpp|h)$/.test(file))
    .map((file) => join(folder, file)),
);

/** @type {(name: string, ...args: string[]) => Job} */
const packageJob = (name, ...args) => ({ name, program: join(root, 'node_modules/.bin', name), args });

/** @type {(name: string, ...args: string[]) => Job} */
const systemJob = (name, ...args) => ({ name, program: name, args });

/** @returns {Job[]} One for each source file. Headers are checked through the files that include them. */
function tidyJobs() {
  const database = join(buildFolder, 'compile_commands.json');
  if (!existsSync(database)) {
    console.error(`clang-tidy needs ${database}. Run: node scripts/build.mjs --tests`);
    process.exit(1);
  }
  const mode = ['-Xclang', '-analyzer-config', '-Xclang', `mode=${options.deep ? 'deep' : 'shallow'}`];
  const flags = ['--quiet', '-p', buildFolder, ...mode.map((flag) => `--extra-arg=${flag}`)];
  return cppFiles
    .filter((file) => file.endsWith('.cpp'))
    .map((file) => ({ ...systemJob(CLANG_TIDY, ...flags, file), name: `${CLANG_TIDY} ${file}` }));
}

/**
 * Holds the job's output back until it ends, so that jobs do not interleave, and shows it only if it fails.
 * @param {Job} job
 * @returns {Promise<boolean>} Whether it passed.
 */
function perform({ name, program, args }) {
  const started = performance.now();
  const child = spawn(program, args, { cwd: root, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', (text) => (output += text));
  child.on('error', (error) => (output += `Could not run it: ${error.message}\n`));
  return new Promise((done) => {
    child.on('close', (status) => {
      const seconds = ((performance.now() - started) / 1000).toFixed(1);
      console.log(status === 0 ? `ok      ${name} (${seconds} s)` : `FAILED  ${name}\n${output}`);
      done(status === 0);
    });
  });
}

const waiting = options.format
  ? [packageJob('prettier', '--write', SCRIPTS), systemJob(CLANG_FORMAT, '-i', ...cppFiles)]
  : [
      packageJob('prettier', '--check', SCRIPTS),
      packageJob('eslint', '--max-warnings=0', '.'),
      { ...packageJob('tsc', '--noEmit'), name: 'tsc lib' },
      { ...packageJob('tsc', '-p', 'scripts'), name: 'tsc scripts' },
      systemJob(CLANG_FORMAT, '--dry-run', '--Werror', ...cppFiles),
      ...tidyJobs(),
    ];

/** @type {string[]} */
const failures = [];
const workers = Array.from({ length: availableParallelism() }, async () => {
  for (let job = waiting.shift(); job !== undefined; job = waiting.shift()) {
    if (!(await perform(job))) failures.push(job.name);
  }
});
await Promise.all(workers);

if (failures.length > 0) {
  console.error(`Failed: ${failures.join(', ')}`);
  process.exitCode = 1;
}
