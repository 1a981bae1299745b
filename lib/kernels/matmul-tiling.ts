// How a product is cut into tiles for the CPU.
import type { Multipliable } from '../dsl/compute-ops';
import type { Pair } from '../ir/types';
import type { Tiling } from './product-loop';

export interface Problem {
  readonly m: number;
  readonly n: number;
  readonly k: number;
  readonly batches: number;
  readonly dtype: Multipliable;
}

const roundUp = (size: number, unit: number): number => Math.ceil(size / unit) * unit;

/** Whole register blocks on every instruction set, and coarse enough that few kernels serve all sizes. */
const CPU_TILE_UNIT = [24, 64] as const;
/** A and B are packed once for each tile, so tiles are as large as the caches make worthwhile. */
const LARGEST_CPU_TILE = [1032, 512] as const;
/** Fewer multiply-adds than this take less time than waking a thread. */
const LEAST_SHARED_WORK = 2 ** 19;

/** The tile that finishes soonest, counting the rounds that the threads need and the packing in each. */
export function cpuTiling({ m, n, k, batches }: Problem, threads: number): Tiling {
  const workers = m * n * k * batches < LEAST_SHARED_WORK ? 1 : threads;
  const candidates = (size: number, axis: 0 | 1): number[] => {
    const fewest = Math.ceil(size / LARGEST_CPU_TILE[axis]);
    return Array.from({ length: workers }, (_, more) => roundUp(size / (fewest + more), CPU_TILE_UNIT[axis]));
  };
  // Packing an element costs about as much as this many multiply-adds.
  const packing = 24;
  const [height, width] = [Math.max(m, 1), Math.max(n, 1)];
  let best = { tile: CPU_TILE_UNIT as Pair, time: Infinity };
  for (const rows of new Set(candidates(height, 0))) {
    for (const columns of new Set(candidates(width, 1))) {
      const rounds = Math.ceil((Math.ceil(height / rows) * Math.ceil(width / columns) * batches) / workers);
      const time = rounds * (Math.min(rows, height) + packing) * (Math.min(columns, width) + packing);
      if (time < best.time) best = { tile: [rows, columns], time };
    }
  }
  return { tile: best.tile, depth: 256 };
}
