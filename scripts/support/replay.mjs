// Runs a launch of a host program again on copies of its memory, and compares what two such runs leave.
import { createRequire } from 'node:module';
import { xetile } from './library.mjs';

const load = createRequire(import.meta.url);

/** @type {typeof import('../../lib/host/elements.js')} */
const { decodeElements } = load('../../dist/host/elements.js');
/** @type {typeof import('../../lib/host/run-launch.js')} */
const { runLaunch } = load('../../dist/host/run-launch.js');
/** @type {typeof import('../../lib/ir/elements.js')} */
const { byteSize } = load('../../dist/ir/elements.js');
/** @type {typeof import('../../lib/ir/nodes.js')} */
const { allOps } = load('../../dist/ir/nodes.js');

/** @typedef {import('../../lib/ir/elements.js').ElementType} ElementType */
/** @typedef {import('../../lib/host/run-launch.js').Launch} Launch */

/** @type {Partial<Record<ElementType, number>>} The greatest relative error of one rounding. */
const ROUNDOFF = { f16: 2 ** -11, bf16: 2 ** -8, tf32: 2 ** -11, f32: 2 ** -24, f64: 2 ** -53 };

const SUMS_IN_ANY_ORDER = /tile_mma|reduction|contract|atomic_rmw/;

/** @type {(launch: Launch, device?: string) => Uint8Array[]} The bytes of each region afterwards. */
export function replay(launch, device = 'cpu') {
  // A kernel must not write where it should not, so all are read back.
  const regions = launch.regions.map((region) => ({ ...region, bytes: region.bytes.slice(), isWritten: true }));
  runLaunch({ ...launch, regions }, xetile.getDevice(device));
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
 * Throws unless two replays differ only as much as the order of summing allows.
 * @type {(launch: Launch, expected: Uint8Array[], actual: Uint8Array[]) => boolean} Whether they have the same bits.
 */
export function compareReplays(launch, expected, actual) {
  let isExact = true;
  for (const [region, wanted] of expected.entries()) {
    const got = actual[region] ?? new Uint8Array();
    if (Buffer.compare(wanted, got) === 0) continue;
    const difference = findDifference(launch, region, wanted, got);
    if (difference !== undefined) throw new Error(difference);
    isExact = false;
  }
  return isExact;
}
