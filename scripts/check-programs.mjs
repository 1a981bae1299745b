// Runs every MLIR program of a folder, and holds what it prints against its `// CHECK` lines. With --gpu, it also
// puts each through every check of GPU code.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Command, Option } from 'commander';
import { findMismatch } from './support/file-check.mjs';
import { GPU_CHECKS, sweep } from './support/gpu-sweep.mjs';
import { Ledger } from './support/ledger.mjs';
import { reasonOf, xetile } from './support/library.mjs';
import { root } from './support/run.mjs';
import { runWithStages } from './support/stages.mjs';

/**
 * @typedef {object} Options
 * @property {string} [device]
 * @property {boolean} [stages]
 * @property {string} target
 * @property {string[]} [only]
 * @property {string[]} [expectFalse]
 * @property {boolean | string[]} [gpu]
 * @property {string[]} [sample]
 * @property {string} [ledger]
 */
/** @typedef {{ output: string, hasFailed: boolean, summary?: string }} Run */

/** @type {(name: string, patterns: readonly string[]) => boolean} A pattern is part of a name, with `*` for any text. */
function matchesAny(name, patterns) {
  const sources = patterns.map((pattern) => pattern.replace(/[^\w*]/g, '\\$&').replaceAll('*', '.*'));
  return sources.some((source) => new RegExp(source).test(name));
}

/** @type {(path: string, options: Options) => Run} */
function runCommand(path, { device }) {
  const args = [join(root, 'dist/cli/main.js'), 'run', path, ...(device ? ['--device', device] : [])];
  const { status, signal, stdout, stderr } = spawnSync(process.execPath, args, {
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  if (status === 0 || (status === 1 && !/^error:/m.test(stderr))) return { output: stdout, hasFailed: status === 1 };
  throw new Error(`it ended with ${signal ?? status}: ${stderr.trim()}`);
}

/** @type {(path: string, source: string, options: Options) => Promise<Run>} */
async function runStages(path, source, options) {
  const { output, failedChecks, summary } = await runWithStages(
    xetile.parse(source, { filename: path }).program,
    options,
  );
  return { output, hasFailed: failedChecks > 0, summary };
}

/** @type {(source: string, mustFail: boolean, run: Run) => void} */
function checkOutput(source, mustFail, { output, hasFailed }) {
  const mismatch = findMismatch(mustFail ? '// CHECK: [ALLCLOSE: FALSE]' : source, output);
  if (mismatch !== undefined) throw new Error(mustFail ? 'it does not print [ALLCLOSE: FALSE]' : mismatch);
  if (hasFailed !== mustFail) throw new Error(`its exit status is ${Number(hasFailed)}`);
}

/** @type {(path: string, options: Options, ledger: Ledger) => Promise<string>} Throws what is wrong. */
async function checkProgram(path, options, ledger) {
  const { gpu, stages, expectFalse = [], sample = [] } = options;
  const [source, mustFail] = [readFileSync(path, 'utf8'), matchesAny(basename(path), expectFalse)];
  /** @type {string | undefined} */
  let summary;
  if (gpu) {
    const check = (/** @type {Run} */ run) => checkOutput(source, mustFail, run);
    const checks = Array.isArray(gpu) ? gpu : GPU_CHECKS;
    summary = sweep({ path, source, isSampled: matchesAny(basename(path), sample), check }, checks, ledger);
  } else {
    const run = stages ? await runStages(path, source, options) : runCommand(path, options);
    checkOutput(source, mustFail, run);
    summary = run.summary;
  }
  return [mustFail && 'FALSE, as expected', summary].filter(Boolean).join('; ');
}

/** @type {(folder: string, options: Options) => Promise<void>} */
async function checkPrograms(folder, options) {
  const { only = ['*'] } = options;
  const names = readdirSync(folder).filter((name) => name.endsWith('.mlir') && matchesAny(name, only));
  if (names.length === 0) throw new Error(`${folder} has no .mlir file to run.`);

  const ledger = new Ledger(options.ledger);
  let wrong = 0;
  for (const name of names.sort()) {
    const start = performance.now();
    const [verdict, detail] = await checkProgram(join(folder, name), options, ledger).then(
      (summary) => ['ok    ', summary],
      (error) => ['FAILED', reasonOf(error)],
    );
    const seconds = ((performance.now() - start) / 1000).toFixed(1).padStart(6);
    console.log(`${verdict} ${seconds} s  ${name}${detail ? `: ${detail}` : ''}`);
    if (verdict === 'FAILED') wrong++;
  }
  console.log(`${names.length - wrong} right, ${wrong} failed.`);
  if (wrong > 0) process.exitCode = 1;
}

await new Command('node scripts/check-programs.mjs')
  .argument('<folder>')
  .option('--device <name>', 'where kernels run')
  .option('--stages', 'also replay each launch on the CPU, with the kernel as printed after each pass')
  .option('--target <name>', 'what --stages lowers for', 'pvc')
  .option('--only <patterns...>', 'run only the files whose names hold one of these; * stands for any text')
  .option('--expect-false <patterns...>', 'the files that must print [ALLCLOSE: FALSE] and exit with 1')
  .addOption(
    new Option(
      '--gpu [checks...]',
      "check each kernel's SPIR-V for every target, and the output on a simulator of each tier",
    )
      .choices(GPU_CHECKS)
      .conflicts(['stages', 'device']),
  )
  .option('--sample <patterns...>', 'the files of which --gpu runs only a few workgroups of the first launch')
  .option('--ledger <file>', 'where --gpu notes what has passed, so that a later run skips it')
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .action(checkPrograms)
  .parseAsync()
  .catch((error) => {
    console.error(`error: ${reasonOf(error)}`);
    process.exitCode = 1;
  });
