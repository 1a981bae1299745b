// Runs a program once, and replays each launch with the kernel as it is printed after each pass.
import { createRequire } from 'node:module';
import { reasonOf, runProgram, xetile } from './library.mjs';
import { compareReplays, replay } from './replay.mjs';

const load = createRequire(import.meta.url);

/** @type {typeof import('../../lib/ir/error.js')} */
const { present } = load('../../dist/ir/error.js');
/** @type {typeof import('../../lib/mlir/printer.js')} */
const { printProgram } = load('../../dist/mlir/printer.js');
/** @type {typeof import('../../lib/passes/pipeline.js')} */
const { PASSES } = load('../../dist/passes/pipeline.js');
/** @type {typeof import('../../lib/target/targets.js')} */
const { getTarget } = load('../../dist/target/targets.js');

/** @typedef {import('../../lib/ir/nodes.js').Program} Program */
/** @typedef {import('../../lib/host/run-launch.js').Launch} Launch */
/** @typedef {{ name: string, kernels: import('../../lib/index.js').Kernel[] }} Stage */

/** @type {(program: Program) => import('../../lib/ir/nodes.js').Func[]} */
const kernelsOf = (program) => program.gpuModules.flatMap(({ kernels }) => kernels);

/** @type {(program: Program, targetName: string) => Stage[]} Leaves out each pass that changes nothing. */
function reparsedStages(program, targetName) {
  const target = getTarget(targetName);
  /** @type {Map<string, Stage>} */
  const stages = new Map();
  let lowered = program;
  for (const [position, { name: pass, run }] of PASSES.entries()) {
    const name = `pass ${position + 1} (${pass})`;
    try {
      const gpuModules = lowered.gpuModules.map((module) => ({
        ...module,
        kernels: module.kernels.map((kernel) => run(kernel, target)),
      }));
      lowered = { ...lowered, gpuModules };
      const text = printProgram(lowered);
      if (stages.has(text)) continue;
      const reparsed = xetile.parse(text, { filename: name }).program;
      stages.set(text, { name, kernels: kernelsOf(reparsed).map((func) => new xetile.Kernel(func)) });
    } catch (cause) {
      throw new Error(`${name}: ${cause instanceof Error ? cause.message : String(cause)}`, { cause });
    }
  }
  return [...stages.values()];
}

/**
 * Throws if a stage does not parse, verify, run, or give the results of the kernel as it was written.
 * @param {Program} program
 * @param {{ device?: string, target: string }} options
 * @returns {Promise<{ output: string, failedChecks: number, summary: string }>}
 */
export async function runWithStages(program, { device, target }) {
  const stages = reparsedStages(program, target);
  let [output, replays, inexact] = ['', 0, 0];
  let replaying = '';

  /** @type {(launch: Launch) => void} */
  const compareStages = (launch) => {
    const expected = replay(launch);
    const position = kernelsOf(program).indexOf(launch.kernel.func);
    for (const { name, kernels } of stages) {
      replaying = `@${launch.kernel.name} after ${name}: `;
      const actual = replay({ ...launch, kernel: present(kernels[position]) });
      if (!compareReplays(launch, expected, actual)) inexact++;
      replays++;
    }
    replaying = '';
  };

  try {
    const write = (/** @type {string | Uint8Array} */ printed) => (output += printed);
    const { failedChecks } = await runProgram(program, { device, write, launch: compareStages });
    return {
      output,
      failedChecks,
      summary: `${replays - inexact} replays with the same bits, ${inexact} within the bound`,
    };
  } catch (cause) {
    throw new Error(replaying + reasonOf(cause), { cause });
  }
}
