// Runs the emulator's inner loops for instruction sets that this machine may lack: NEON under qemu-user, and AVX-512,
// VNNI and BF16 on a model of their intrinsics. `npm test` runs the same checks for each set that the machine has.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, run } from './support/run.mjs';

const USAGE = `Usage: node scripts/check-instruction-sets.mjs [neon] [modelled]
  neon needs Debian's g++-aarch64-linux-gnu and qemu-user. modelled needs clang-22 and a processor with AVX2.`;

const TESTS = 'test/native/cpu';
const SHARED_SOURCES = [
  ...['caches', 'gemm', 'matrix', 'panel_cache', 'stable_memory'].map((name) => `cpu/${name}.cpp`),
  ...['choose_lanewise', 'choose_products', 'instruction_set'].map((name) => `cpu/simd/${name}.cpp`),
  ...['program/signature.cpp', 'program/uses.cpp', 'support/host_memory.cpp', 'support/thread_pool.cpp'],
  ...readdirSync(join(root, TESTS))
    .filter((file) => file.endsWith('.cpp'))
    .map((file) => join(root, TESTS, file)),
];
const LOOPS = ['lanewise', 'products'];
const WIDE = ['-DXETILE_MODELS_AVX512'];

/**
 * @typedef {object} Machine
 * @property {string} compiler
 * @property {string[]} flags
 * @property {[set: string, sources: string[], flags: string[]][]} sets
 * @property {string[]} runner
 * @property {string[]} levels The values of XETILE_ISA to run with.
 */

/** @type {Record<string, Machine>} */
const MACHINES = {
  neon: {
    compiler: 'aarch64-linux-gnu-g++',
    flags: ['-O2'],
    sets: [['baseline', LOOPS, []]],
    runner: ['qemu-aarch64', '-L', '/usr/aarch64-linux-gnu'],
    levels: ['baseline'],
  },
  modelled: {
    compiler: 'clang++-22',
    flags: ['-O1', '-mavx2', '-mfma', '-mf16c', '-Wno-psabi', '-include', join(TESTS, 'modelled_intrinsics.h')],
    sets: [
      ['baseline', LOOPS, ['-O0']],
      ['avx2', LOOPS, ['-O0']],
      ['avx2_vnni', ['vnni_products'], []],
      ['avx512', LOOPS, WIDE],
      ['avx512_vnni', ['vnni_products'], WIDE],
      ['avx512_bf16', ['bf16_products'], WIDE],
    ],
    runner: [],
    levels: ['avx2-vnni', 'avx512', 'avx512-bf16'],
  },
};

/** @type {(name: string, machine: Machine) => string} Returns the program. */
function build(name, { compiler, flags, sets }) {
  const folder = join(root, 'build/instruction-sets', name);
  mkdirSync(folder, { recursive: true });
  /** @type {(object: string, source: string, ...more: string[]) => string} */
  const compile = (object, source, ...more) => {
    console.error(`${name}: compiling ${object}`);
    const path = join(folder, `${object}.o`);
    run(compiler, ['-std=c++20', '-ffp-contract=off', '-Inative', ...flags, ...more, '-c', source, '-o', path]);
    return path;
  };

  const joined = join(folder, 'shared.cpp');
  writeFileSync(joined, SHARED_SOURCES.map((source) => `#include "${source}"\n`).join(''));
  const loops = sets.flatMap(([set, sources, setFlags]) =>
    sources.map((source) => {
      const more = [`-DXETILE_INSTRUCTION_SET=${set}`, ...setFlags];
      return compile(`${set}_${source}`, `native/cpu/simd/${source}.cpp`, ...more);
    }),
  );
  const program = join(folder, 'check_inner_loops');
  run(compiler, [compile('shared', joined), ...loops, '-pthread', '-o', program]);
  return program;
}

const given = process.argv.slice(2);
if (given.some((name) => !Object.hasOwn(MACHINES, name))) {
  console.error(USAGE);
  process.exit(given.includes('--help') ? 0 : 2);
}
for (const [name, machine] of Object.entries(MACHINES)) {
  if (given.length > 0 && !given.includes(name)) continue;
  const [command = '', ...args] = [...machine.runner, build(name, machine)];
  for (const level of machine.levels) {
    process.stdout.write(`${name} `);
    const { status, signal, error } = spawnSync(command, args, {
      env: { ...process.env, XETILE_ISA: level },
      stdio: 'inherit',
    });
    if (error ?? signal) console.log(`${level}: ${error?.message ?? signal}`);
    if (status !== 0) process.exitCode = 1;
  }
}
