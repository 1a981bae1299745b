// How a product is cut into tiles for a GPU.
import { byteSize } from '../ir/elements';
import type { Pair } from '../ir/types';
import { fragmentShape, hasDpasFor, packsOperands } from '../target/fragments';
import type { Target } from '../target/targets';
import { powerOfTwoFor } from './config';
import type { Problem } from './matmul-tiling';
import type { Staging, Tiling } from './product-loop';

/** About what a large GPU runs at one time. Smaller products get smaller tiles, to keep it busy. */
const [AMPLE_SUBGROUPS, AMPLE_WORKGROUPS] = [512, 32];
/** Below these, a subgroup would load more than it multiplies, and a workgroup would share nothing. */
const [LEAST_SHARE, LEAST_LAYOUT] = [
  [16, 32],
  [2, 2],
] as const;
const LARGEST_LAYOUT = [8, 4] as const;

/** Halves the longer side of a tile of so many `unit`s, until `ample` tiles cover the result or the size is `least`. */
function shrink(size: Pair, least: Pair, ample: number, unit: Pair, problem: Problem): Pair {
  const { m, n, batches } = problem;
  const [rows, columns] = [size[0] * unit[0], size[1] * unit[1]];
  if (Math.ceil(m / rows) * Math.ceil(n / columns) * batches >= ample) return size;
  if (size[1] > least[1] && (columns >= rows || size[0] <= least[0]))
    return shrink([size[0], size[1] / 2], least, ample, unit, problem);
  return size[0] > least[0] ? shrink([size[0] / 2, size[1]], least, ample, unit, problem) : size;
}

/** The rows and columns of a subgroup's sums. They fill half of its registers, or a quarter without DPAS. */
function shareOf(problem: Problem, target: Target): Pair {
  const registerBytes = target.registerBytes * (target.hasLargeRegisterFile ? 256 : 128);
  const sums = registerBytes / byteSize('f32') / (hasDpasFor(target, problem.dtype) ? 2 : 4);
  const mostRows = sums >= 1024 ? 32 : 16;
  const rows = powerOfTwoFor(problem.m, 1, mostRows);
  const columns = powerOfTwoFor(problem.n, target.subgroupSize, sums / mostRows);
  return shrink([rows, columns], LEAST_SHARE, AMPLE_SUBGROUPS, [1, 1], problem);
}

function stagingOf({ dtype }: Problem, target: Target): Staging {
  const [slice, lanes] = fragmentShape(target, 'b', dtype, 1);
  const packs = packsOperands(target, dtype);
  return {
    dtype: packs ? dtype : 'f32',
    slice,
    units: [
      [1, Math.max(slice, lanes)],
      [packs ? 4 / byteSize(dtype) : 1, lanes],
    ],
  };
}

/** Whether a matrix whose lines are `pitch` elements apart, from `offset` on, is out of the reach of 2D block IO. */
export const isMisaligned = (dtype: Problem['dtype'], pitch: number, offset = 0): boolean =>
  (pitch * byteSize(dtype)) % 16 !== 0 || (offset * byteSize(dtype)) % 64 !== 0;

export function gpuTiling(problem: Problem, device: Target): Tiling {
  const target = problem.isMisaligned ? { ...device, hasBlockIo: false } : device;
  const { m, n, dtype } = problem;
  const share = shareOf(problem, target);
  const widest = [
    powerOfTwoFor(m / share[0], 1, LARGEST_LAYOUT[0]),
    powerOfTwoFor(n / share[1], 1, LARGEST_LAYOUT[1]),
  ] as const;
  const sgLayout = shrink(widest, LEAST_LAYOUT, AMPLE_WORKGROUPS, share, problem);
  // With one row or column of subgroups, the larger operand is not shared.
  const stages = !target.hasBlockIo && Math.min(...sgLayout) > 1;
  const [slice] = fragmentShape(target, 'b', dtype, 1);
  const takesTwo = target.hasBlockIo ? hasDpasFor(target, dtype) : stages;
  return {
    tile: [share[0] * sgLayout[0], share[1] * sgLayout[1]],
    depth: takesTwo ? 2 * slice : slice,
    sgLayout,
    prefetches: target.hasBlockIo,
    staging: stages ? stagingOf(problem, target) : undefined,
  };
}
