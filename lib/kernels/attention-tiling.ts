// How attention is cut into blocks for each kind of device.
import { byteSize } from '../ir/elements';
import { XeTileError } from '../ir/error';
import { hasDpasFor } from '../target/fragments';
import type { Target } from '../target/targets';
import { coarsely, type ConfigKeys, CPU_VECTOR, partsFor, powerOfTwoFor, roundUp } from './config';
import type { FloatDType } from './operands';

export interface AttentionTiling {
  /** The queries that a subgroup takes. */
  readonly queries: number;
  /** The keys that one step of the loop covers. */
  readonly keys: number;
  /** How much of the head size one product covers. */
  readonly depth: number;
  /** In each workgroup, each with queries of its own. They share nothing but the cache. */
  readonly subgroups: number;
  /** Instead, this many subgroups take the same queries and split the keys. */
  readonly subgroupsAlongKeys: number;
}

export const ATTENTION_CONFIG_KEYS: ConfigKeys<AttentionTiling> = {
  queries: 'count',
  keys: 'count',
  depth: 'count',
  subgroups: 'count',
  subgroupsAlongKeys: 'count',
};

export interface AttentionProblem {
  readonly queries: number;
  readonly keys: number;
  readonly headSize: number;
  /** Of all batches together. */
  readonly heads: number;
  readonly causal: boolean;
  readonly dtype: FloatDType;
}

/** K and V are packed for each block of queries, which favours many. A causal mask wastes half of a square of them. */
const MOST_CPU_QUERIES = { full: 256, causal: 128 };
/** A block of scores stays in the second-level cache, beside its weights, K and V. */
const MOST_CPU_KEYS = { full: 256, causal: 128, fewQueries: 512 };

/** Blocks of queries shrink as far as this to give many threads work. */
const [ENOUGH_CPU_WORKGROUPS, FEWEST_CPU_QUERIES] = [16, 64];

/** The sizes of the blocks bear on the order of the sums, so they must not follow the number of threads. */
function cpuTiling({ queries, keys, headSize, heads, causal }: AttentionProblem): AttentionTiling {
  const kind = causal ? 'causal' : 'full';
  const most = MOST_CPU_QUERIES[kind];
  const blocks = Math.max(
    Math.ceil(queries / most),
    Math.min(Math.ceil(ENOUGH_CPU_WORKGROUPS / heads), Math.floor(queries / FEWEST_CPU_QUERIES)),
    1,
  );
  const areFew = queries <= CPU_VECTOR;
  return {
    queries: areFew ? powerOfTwoFor(queries, 1, CPU_VECTOR) : coarsely(queries / blocks, CPU_VECTOR, 8),
    keys: areFew
      ? powerOfTwoFor(keys, CPU_VECTOR, MOST_CPU_KEYS.fewQueries)
      : coarsely(keys / Math.max(Math.ceil(keys / MOST_CPU_KEYS[kind]), 1), CPU_VECTOR, 8),
    depth: roundUp(Math.max(headSize, 1), CPU_VECTOR),
    subgroups: 1,
    subgroupsAlongKeys: 1,
  };
}

const MOST_GPU_QUERIES = 16;
const MOST_SUBGROUPS = 16;
const FEW_SUBGROUPS = 512;
const LEAST_KEYS_OF_A_PART = 128;

/** The largest blocks that Intel's compiler keeps in registers. */
function gpuBlocks(
  { queries, headSize, dtype, causal }: AttentionProblem,
  target: Target,
): Pick<AttentionTiling, 'queries' | 'keys' | 'depth'> {
  const { subgroupSize, hasBlockIo } = target;
  const usesDpas = hasDpasFor(target, dtype);
  const depth = usesDpas ? (hasBlockIo ? 32 : 16) : subgroupSize;
  const floats = (target.registerBytes * (target.hasLargeRegisterFile ? 256 : 128)) / byteSize('f32');
  const width = powerOfTwoFor(headSize, depth, Infinity);
  // The sums take half of the registers only if all else passes straight from block loads to DPAS.
  const mostSums = floats / (usesDpas && hasBlockIo && !causal ? 2 : 4);
  const height = powerOfTwoFor(queries, 1, Math.min(mostSums / width, MOST_GPU_QUERIES, subgroupSize));
  // More keys share the cost of the reductions, if there is room for them.
  const hasRoom = usesDpas && (hasBlockIo ? width <= 64 : width <= 128 && queries > MOST_GPU_QUERIES);
  return { queries: height, keys: hasRoom ? 2 * depth : depth, depth };
}

function gpuTiling(problem: AttentionProblem, target: Target): AttentionTiling {
  const { queries, keys, headSize, heads } = problem;
  const blocks = gpuBlocks(problem, target);
  const { queries: height, depth } = blocks;
  // A few queries, as of one token, would leave most of the GPU idle.
  const areFew = heads * Math.ceil(queries / height) <= FEW_SUBGROUPS && queries <= MOST_GPU_QUERIES;
  const stateBytes = height * (roundUp(headSize, depth) + 2) * byteSize('f32');
  const parts = areFew
    ? partsFor(Math.min(keys / LEAST_KEYS_OF_A_PART, target.slmBytes / stateBytes), MOST_SUBGROUPS)
    : 1;
  const subgroups = parts > 1 ? 1 : powerOfTwoFor(queries / height, 1, MOST_SUBGROUPS);
  return { ...blocks, subgroups, subgroupsAlongKeys: parts };
}

export function attentionTiling(
  problem: AttentionProblem,
  target: Target | undefined,
  overrides: Partial<AttentionTiling>,
): AttentionTiling {
  const { subgroups = 1, subgroupsAlongKeys = 1 } = overrides;
  if (subgroups > 1 && subgroupsAlongKeys > 1) {
    const reason =
      'Subgroups split either the queries or the keys, so a config may have subgroups or subgroupsAlongKeys';
    throw new XeTileError('INVALID_ARGUMENT', `${reason} above 1, but not both.`);
  }
  const usual = target ? gpuTiling(problem, target) : cpuTiling(problem);
  return { ...usual, ...(subgroups * subgroupsAlongKeys > 1 && { subgroups, subgroupsAlongKeys }), ...overrides };
}
