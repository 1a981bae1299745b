// Runs every MLIR program of a folder, and holds what it prints against its `// CHECK` lines.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { findMismatch } from './support/file-check.mjs';
import { reasonOf, xetile } from './support/library.mjs';
import { root } from './support/run.mjs';
import { runWithStages } from './support/stages.mjs';

/** @typedef {{ device?: string, stages?: boolean, target: string, only?: string[], expectFalse?: string[] }} Options */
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

/** @type {(path: string, mustFail: boolean, options: Options) => Promise<string | undefined>} Throws what is wrong. */
async function checkProgram(path, mustFail, options) {
  const source = readFileSync(path, 'utf8');
  const { output, hasFailed, summary } = options.stages
    ? await runStages(path, source, options)
    : runCommand(path, options);
  const mismatch = findMismatch(mustFail ? '// CHECK: [ALLCLOSE: FALSE]' : source, output);
  if (mismatch !== undefined) throw new Error(mustFail ? 'it does not print [ALLCLOSE: FALSE]' : mismatch);
  if (hasFailed !== mustFail) throw new Error(`its exit status is ${Number(hasFailed)}`);
  return [mustFail && 'FALSE, as expected', summary].filter(Boolean).join('; ');
}

/** @type {(folder: string, options: Options) => Promise<void>} */
async function checkPrograms(folder, options) {
  const { only = ['*'], expectFalse = [] } = options;
  const names = readdirSync(folder).filter((name) => name.endsWith('.mlir') && matchesAny(name, only));
  if (names.length === 0) throw new Error(`${folder} has no .mlir file to run.`);

  let wrong = 0;
  for (const name of names.sort()) {
    const start = performance.now();
    const [verdict, detail] = await checkProgram(join(folder, name), matchesAny(name, expectFalse), options).then(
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
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .action(checkPrograms)
  .parseAsync()
  .catch((error) => {
    console.error(`error: ${reasonOf(error)}`);
    process.exitCode = 1;
  });
