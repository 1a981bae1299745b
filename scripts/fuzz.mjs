// Fuzzes the op list decoder, and the emulator and the emitter behind it.
import { mkdirSync, rmSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { parseArgs } from 'node:util';
import { root, run, runDependency } from './support/run.mjs';
import { ADDRESS_SANITIZERS, buildSanitized, FINDINGS } from './support/sanitized-build.mjs';

const USAGE = `Usage: npm run fuzz -- [--seconds N] [INPUT...]
  Runs libFuzzer under AddressSanitizer and UndefinedBehaviorSanitizer for N seconds (600), or until a finding, which it
  saves in build/fuzz/. Each run goes on from the corpus of the last. Given inputs, it runs only those.`;

const HOME = join(root, 'build/fuzz');
const [CORPUS, SEEDS] = [join(HOME, 'corpus'), join(HOME, 'seeds')];

function writeSeeds() {
  rmSync(SEEDS, { recursive: true, force: true });
  mkdirSync(SEEDS);
  process.env.XETILE_SEEDS = SEEDS;
  runDependency('jest/bin/jest', ['--testMatch', '**/native/fuzz/seeds.ts']);
}

const { values, positionals } = parseArgs({
  options: { seconds: { type: 'string', default: '600' }, help: { type: 'boolean' } },
  allowPositionals: true,
});
if (values.help || !/^[1-9]\d*$/.test(values.seconds)) {
  console.log(USAGE);
  process.exit(values.help ? 0 : 2);
}

const folder = join(HOME, 'build');
buildSanitized(folder, { XETILE_SANITIZERS: ADDRESS_SANITIZERS, XETILE_FUZZ: 'ON' }, ['xetile_fuzz']);
const fuzzer = join(folder, 'test/xetile_fuzz');
Object.assign(process.env, {
  ASAN_OPTIONS: 'allow_addr2line=1:malloc_context_size=0:quarantine_size_mb=32',
  UBSAN_OPTIONS: 'print_stacktrace=1',
});
if (positionals.length > 0) {
  run(
    fuzzer,
    positionals.map((input) => resolve(input)),
  );
} else {
  writeSeeds();
  mkdirSync(CORPUS, { recursive: true });
  const limits = [`-max_total_time=${values.seconds}`, '-max_len=4096', '-len_control=0', '-timeout=60'];
  const output = [`-artifact_prefix=${HOME}${sep}`, '-print_funcs=0', '-print_final_stats=1'];
  run(fuzzer, [...limits, ...output, '-entropic_scale_per_exec_time=1', CORPUS, SEEDS, FINDINGS]);
}
