// Runs a program once, and replays each launch with the kernel as it is printed after each pass.
import { createRequire } from 'node:module';
import { reasonOf, runProgram, xetile } from './library.mjs';

const load = createRequire(import.meta.url);

/** @type {typeof import('../../lib/host/elements.js')} */
const { decodeElements } = load('../../dist/host/elements.js');
/** @type {typeof import('../../lib/host/run-launch.js')} */
const { runLaunch } = load('../../dist/host/run-launch.js');
/** @type {typeof import('../../lib/ir/elements.js')} */
const { byteSize } = load('../../dist/ir/elements.js');
/** @type {typeof import('../../lib/ir/error.js')} */
const { present } = load('../../dist/ir/error.js');
/** @type {typeof import('../../lib/ir/nodes.js')} */
const { allOps } = load('../../dist/ir/nodes.js');
/** @type {typeof import('../../lib/mlir/printer.js')} */
const { printProgram } = load('../../dist/mlir/printer.js');
/** @type {typeof import('../../lib/passes/pipeline.js')} */
const { PASSES } = load('../../dist/passes/pipeline.js');
/** @type {typeof import('../../lib/target/targets.js')} */
const { getTarget } = load('../../dist/target/targets.js');

/** @typedef {import('../../lib/ir/nodes.js').Program} Program */
/** @typedef {import('../../lib/ir/elements.js').ElementType} ElementType */
/** @typedef {import('../../lib/host/run-launch.js').Launch} Launch */
/** @typedef {{ name: string, kernels: import('../../lib/index.js').Kernel[] }} Stage */

/** @type {Partial<Record<ElementType, number>>} The greatest relative error of one rounding. */
const ROUNDOFF = { f16: 2 ** -11, bf16: 2 ** -8, tf32: 2 ** -11, f32: 2 ** -24, f64: 2 ** -53 };

const SUMS_IN_ANY_ORDER = /tile_mma|reduction|contract|atomic_rmw/;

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

/** @type {(launch: Launch, kernel: Launch['kernel']) => Uint8Array[]} The bytes of each region afterwards. */
function replay(launch, kernel) {
  // A pass must not make a kernel write where it did not, so all are read back.
  const regions = launch.regions.map((region) => ({ ...region, bytes: region.bytes.slice(), isWritten: true }));
  runLaunch({ ...launch, kernel, regions }, xetile.getDevice('cpu'));
  return regions.map(({ bytes }) => bytes);
}

/**
 * The relative error by which two orders of summing may differ, or 0 if the kernel has no float sum. Roundings add up
 * as a random walk, and a sum is taken to be no longer than the longest axis of an argument.
 * @type {(launch: Launch) => number}
 */
function reorderingError(launch) {
  const sums = allOps(launch.kernel.func.body).filter(({ name }) => SUMS_IN_ANY_ORDER.test(name));
  const roundoffs = sums.flatMap(({ results }) => results.map(({ type }) => ROUNDOFF[type.element] ?? 0));
  const sizes = launch.arguments.flatMap((argument) => (typeof argument === 'object' ? argument.shape : []));
  return 4 * Math.sqrt(Math.max(1, ...sizes)) * Math.max(0, ...roundoffs);
}

/** @type {(launch: Launch, region: number) => ElementType} An address has no type, so what the kernel stores says. */
function elementOf({ kernel, arguments: args }, region) {
  const { body } = kernel.func;
  const position = args.findIndex((argument) => typeof argument === 'object' && argument.region === region);
  const type = body.arguments[position]?.type;
  if (type?.kind === 'memref') return type.element;
  return allOps(body).findLast((op) => op.name === 'xetile.store_tile')?.operands.tile.type.element ?? 'u8';
}

/** @type {(launch: Launch, region: number, expected: Uint8Array, actual: Uint8Array) => string | undefined} */
function findDifference(launch, region, expected, actual) {
  const element = elementOf(launch, region);
  const [roundoff, reordering] = [ROUNDOFF[element], reorderingError(launch)];
  if (roundoff === undefined || reordering === 0) {
    const byte = expected.findIndex((value, position) => value !== actual[position]);
    return `element ${Math.floor(byte / byteSize(element))} of allocation ${region} has other bits`;
  }
  const [wanted, got] = [decodeElements(expected, element), decodeElements(actual, element)];
  // Where terms cancel, the error follows their size and not the sum's. The mean result stands in for that.
  let mean = 0;
  for (let n = 0; n < wanted.length; n++)
    if (Number.isFinite(wanted[n])) mean += Math.abs(Number(wanted[n])) / wanted.length;
  for (let n = 0; n < wanted.length; n++) {
    const [x, y] = [Number(wanted[n]), Number(got[n])];
    const bound = (reordering + 2 * roundoff) * Math.max(Math.abs(x), mean);
    if (Object.is(x, y) || (Number.isFinite(x) && Math.abs(x - y) <= bound)) continue;
    return `element ${n} of allocation ${region} is ${y}, which is not within ${bound} of ${x}`;
  }
  return undefined;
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
    const expected = replay(launch, launch.kernel);
    const position = kernelsOf(program).indexOf(launch.kernel.func);
    for (const { name, kernels } of stages) {
      replaying = `@${launch.kernel.name} after ${name}: `;
      let isExact = true;
      for (const [region, actual] of replay(launch, present(kernels[position])).entries()) {
        const wanted = present(expected[region]);
        if (Buffer.compare(wanted, actual) === 0) continue;
        const difference = findDifference(launch, region, wanted, actual);
        if (difference !== undefined) throw new Error(difference);
        isExact = false;
      }
      replays++;
      if (!isExact) inexact++;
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
