// Builds the native code with sanitizers, in a folder of its own, and runs tests on that build.
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { machine } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { root, run, runDependency } from './support/run.mjs';
import { ADDRESS_SANITIZERS, buildSanitized, COMPILER, FINDINGS } from './support/sanitized-build.mjs';

const USAGE = `Usage: npm run sanitize -- [--thread] [PATTERN...]
  Runs tests under AddressSanitizer and UndefinedBehaviorSanitizer, or with --thread under ThreadSanitizer.
  Patterns choose test files in place of the usual ones. Run \`npm test\` or \`npm run build\` first.`;

/** Tests of a program that is all ours, in which leaks can be told too. */
const PROBE_TESTS = ['test/levelzero/(execution|faults)'];

const MODES = {
  address: {
    sanitizers: ADDRESS_SANITIZERS,
    runtime: 'asan',
    options: 'ASAN_OPTIONS',
    // Node leaves much to the operating system when it exits, and allocates too often to keep long traces of it.
    optionsInNode: 'detect_leaks=0:malloc_context_size=8:quarantine_size_mb=64',
    addonTests: [
      { patterns: ['test/ops/ops', 'test/runtime/queue'], devices: 'cpu,sim:bmg' },
      { patterns: ['test/kernels/matmul-numerics'], devices: 'cpu,sim:dg2' },
    ],
  },
  thread: {
    sanitizers: 'thread',
    runtime: 'tsan',
    options: 'TSAN_OPTIONS',
    // The sanitizer does not see Node's own atomics, and so would take them for races.
    optionsInNode: 'ignore_noninstrumented_modules=1',
    addonTests: [
      { patterns: ['test/kernels/matmul-numerics', 'test/runtime/(level-zero|queue|process)'], devices: 'cpu,sim:bmg' },
    ],
  },
};

/** Tests ask for more memory than there is, and a report must fail the test that caused it. */
const OPTIONS = 'allocator_may_return_null=1:halt_on_error=1:allow_addr2line=1';

/** @type {(patterns: readonly string[], env: NodeJS.ProcessEnv) => void} */
function test(patterns, env) {
  Object.assign(process.env, env);
  runDependency('jest/bin/jest', patterns);
}

const { values, positionals } = parseArgs({
  options: { thread: { type: 'boolean' }, help: { type: 'boolean' } },
  allowPositionals: true,
});
if (values.help) {
  console.log(USAGE);
} else {
  const name = values.thread ? 'thread' : 'address';
  const { sanitizers, runtime, options, optionsInNode, addonTests } = MODES[name];
  // The addon's loader looks for build/Release in the folder that XETILE_PREBUILD names.
  const home = join(root, 'build/sanitize', name);
  const folder = join(home, 'build');
  const replays = name === 'address' && positionals.length === 0;
  buildSanitized(folder, { XETILE_SANITIZERS: sanitizers }, replays ? ['all', 'xetile_fuzz'] : ['all']);

  Object.assign(process.env, { XETILE_TEST_BIN: join(folder, 'test'), UBSAN_OPTIONS: 'print_stacktrace=1' });
  if (positionals.length === 0) test(PROBE_TESTS, { [options]: OPTIONS });
  if (replays)
    run(
      join(folder, 'test/xetile_fuzz'),
      readdirSync(FINDINGS).map((file) => join(FINDINGS, file)),
    );
  const library = `libclang_rt.${runtime}-${machine()}.so`;
  const inNode = {
    [options]: `${OPTIONS}:${optionsInNode}`,
    LD_PRELOAD: execFileSync(COMPILER, [`-print-file-name=${library}`], { encoding: 'utf8' }).trim(),
    XETILE_PREBUILD: home,
  };
  if (positionals.length > 0) test(positionals, inNode);
  else for (const { patterns, devices } of addonTests) test(patterns, { ...inNode, XETILE_TEST_DEVICE: devices });
}
