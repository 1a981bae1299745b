// Puts a program's kernels through spirv-val and Intel's compiler for every target, and runs it on a simulator of each tier.
import { createRequire } from 'node:module';
import { build, validate } from './intel-compiler.mjs';
import { reasonOf, runProgram, xetile } from './library.mjs';
import { compareReplays, replay } from './replay.mjs';

/** @type {typeof import('../../lib/ir/nodes.js')} */
const { allOps } = createRequire(import.meta.url)('../../dist/ir/nodes.js');

/** @typedef {import('../../lib/host/run-launch.js').Launch} Launch */
/** @typedef {import('../../lib/index.js').CompiledKernel} CompiledKernel */
/** @typedef {import('../../lib/index.js').TargetName} TargetName */
/** @typedef {import('../../lib/ir/nodes.js').Program} Program */
/** @typedef {{ output: string, hasFailed: boolean }} Run */

export const GPU_CHECKS = ['validate', 'build', 'simulate'];

const PACKED = ['f16', 'bf16', 'i8', 'u8'];
const WITH_TF32 = [...PACKED, 'tf32'];

/** @type {Record<TargetName, readonly string[]>} What the hardware's DPAS takes, whatever the compiler believes. */
const DPAS_INPUTS = {
  pvc: WITH_TF32,
  bmg: WITH_TF32,
  lnl: WITH_TF32,
  ptl: WITH_TF32,
  dg2: PACKED,
  'arl-h': PACKED,
  mtl: [],
  tgl: [],
  generic: [],
};
const TARGETS = /** @type {TargetName[]} */ (Object.keys(DPAS_INPUTS));
/** @type {readonly TargetName[]} */
const SIMULATED = ['bmg', 'dg2', 'generic'];
const SAMPLED_GRID = [2, 2, 1];

/** @type {(compiled: CompiledKernel) => string} */
function describeBuild(compiled) {
  const { assembly, spillBytes } = build(compiled);
  return ['built', /\bdpas\./.test(assembly) && 'DPAS', spillBytes > 0 && 'spills'].filter(Boolean).join('+');
}

/** @type {(launch: Launch, target: TargetName) => CompiledKernel} For arguments like those of the launch. */
function compile({ kernel, subgroups, arguments: args }, target) {
  const like = kernel.func.body.arguments.flatMap(({ type }, position) => {
    const given = args[position];
    return type.kind === 'memref' && typeof given === 'object'
      ? [[kernel.func.parameterNames[position], given.shape]]
      : [];
  });
  return kernel.compile(target, { subgroups, like: Object.fromEntries(like) });
}

/** @type {(launch: Launch, target: TargetName) => boolean} */
const needsDpas = ({ kernel }, target) =>
  allOps(kernel.func.body).some(
    (op) =>
      (op.name === 'xetile.tile_mma' && DPAS_INPUTS[target].includes(op.operands.a.type.element)) ||
      (op.name === 'vector.contract' && DPAS_INPUTS[target].includes(op.operands.lhs.type.element)),
  );

/** @type {(program: Program, device: string, launch?: (launch: Launch) => void) => Run} */
function run(program, device, launch) {
  let output = '';
  const { failedChecks } = runProgram(program, {
    device,
    write: (printed) => (output += printed),
    ...(launch && { launch }),
  });
  return { output, hasFailed: failedChecks > 0 };
}

/** @type {(program: Program) => Launch} The program's first launch, on a copy of its memory and a smaller grid. */
function sampleOf(program) {
  /** @type {Launch | undefined} */
  let sample;
  try {
    run(program, 'cpu', (launch) => {
      const regions = launch.regions.map((region) => ({ ...region, bytes: region.bytes.slice() }));
      sample = { ...launch, regions, grid: launch.grid.map((size, axis) => Math.min(size, SAMPLED_GRID[axis] ?? 1)) };
      throw new Error('The rest of the program is not needed.');
    });
  } catch (error) {
    if (!sample) throw error;
  }
  if (!sample) throw new Error('it launches no kernel');
  return sample;
}

/** @type {(work: () => void) => string} */
function timed(work) {
  const [start, usage] = [performance.now(), process.cpuUsage()];
  work();
  const { user, system } = process.cpuUsage(usage);
  return `${((performance.now() - start) / 1e3).toFixed(1)} s, ${((user + system) / 1e6).toFixed(1)} s of CPU`;
}

/** @typedef {{ path: string, source: string, isSampled: boolean, check: (run: Run) => void }} Subject */

/** @type {(subject: Subject) => { launches: Launch[], compareWithCpu: (device: string) => void }} */
function runOnCpu({ path, source, isSampled, check }) {
  const { program } = xetile.parse(source, { filename: path });
  if (isSampled) {
    const launch = sampleOf(program);
    const expected = replay(launch);
    return { launches: [launch], compareWithCpu: (device) => compareReplays(launch, expected, replay(launch, device)) };
  }
  /** @type {Launch[]} */
  const launches = [];
  const expected = run(program, 'cpu', (launch) => launches.push({ ...launch, regions: [] }));
  check(expected);
  return {
    launches,
    compareWithCpu(device) {
      const { output } = run(program, device);
      if (output === expected.output) return;
      const [lines, wanted] = [output.split('\n'), expected.output.split('\n')];
      const n = wanted.concat('').findIndex((line, position) => line !== lines[position]);
      throw new Error(`line ${n + 1} is ${JSON.stringify(lines[n])}, and on the CPU ${JSON.stringify(wanted[n])}`);
    },
  };
}

/**
 * Throws all that is wrong, and otherwise gives a line for each target.
 * @type {(subject: Subject, checks: readonly string[], ledger: import('./ledger.mjs').Ledger) => string}
 */
export function sweep(subject, checks, ledger) {
  const { launches, compareWithCpu } = runOnCpu(subject);

  /** @type {(target: TargetName) => string[]} */
  function checkTarget(target) {
    /** @type {Set<string>} */
    const notes = new Set();
    const modules = launches.map((launch) => {
      const compiled = compile(launch, target);
      if (checks.includes('validate')) notes.add(ledger.once([compiled.spirv], () => validate(compiled)));
      if (checks.includes('build') && target !== 'generic') {
        const note = ledger.once([compiled.spirv, target, compiled.buildFlags], () => describeBuild(compiled));
        if (needsDpas(launch, target) && !note.includes('DPAS')) throw new Error(`@${compiled.entryPoint} has no DPAS`);
        notes.add(note);
      }
      return compiled.spirv;
    });
    if (checks.includes('simulate') && SIMULATED.includes(target)) {
      const what = subject.isSampled ? 'a sample as on the CPU' : 'prints as on the CPU';
      const simulate = () => `${what} in ${timed(() => compareWithCpu(`sim:${target}`))}`;
      notes.add(ledger.once([...modules, subject.source, target, what], simulate));
    }
    return [...notes];
  }

  let isRight = true;
  const onlySimulates = checks.every((check) => check === 'simulate');
  const lines = (onlySimulates ? SIMULATED : TARGETS).map((target) => {
    try {
      return `\n    ${target.padEnd(8)}${checkTarget(target).join('; ')}`;
    } catch (error) {
      isRight = false;
      return `\n    ${target.padEnd(8)}WRONG: ${reasonOf(error)}`;
    }
  });
  if (!isRight) throw new Error(lines.join(''));
  return lines.join('');
}
