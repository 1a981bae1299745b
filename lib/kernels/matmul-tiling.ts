// How a product is cut into tiles for the CPU.
import type { Multipliable } from '../dsl/compute-ops';
import type { Pair } from '../ir/types';
import { powerOfTwoFor, roundUp } from './config';
import type { Tiling } from './product-loop';

export interface Problem {
  readonly m: number;
  readonly n: number;
  readonly k: number;
  readonly batches: number;
  readonly dtype: Multipliable | 'tf32';
  /** Whether A's or B's lines start where 2D block IO cannot load them. */
  readonly isMisaligned?: boolean;
}

/** Whole register blocks on every instruction set, and coarse enough that few kernels serve all sizes. */
const CPU_TILE_UNIT = [24, 64] as const;
/** In a shorter matrix, rounding to that many rows would leave one thread too much, so tiles are single strips' worth. */
const [SHORT_MATRIX_ROWS, STRIP_ROWS] = [512, 6];
/** A and B are packed once for each tile, so tiles are as large as the caches make worthwhile. */
const LARGEST_CPU_TILE = [1032, 512] as const;
/** With few rows, reading B is most of the work. It streams best in long rows, whose sums stay in cache. */
const MOST_SUMS_OF_FEW_ROWS = 32768;
/** Fewer multiply-adds than this take less time than waking a thread. */
const LEAST_SHARED_WORK = 2 ** 19;
/** Packing an element costs about as much as this many multiply-adds. */
const PACKING = 24;

/** The tile that finishes soonest, counting the rounds that the threads need and the packing in each. */
export function cpuTiling({ m, n, k, batches }: Problem, threads: number): Tiling {
  const [height, width] = [Math.max(m, 1), Math.max(n, 1)];
  const work = (rows: number, columns: number): number =>
    (Math.min(rows, height) + PACKING) * (Math.min(columns, width) + PACKING);
  const workers = work(height, width) * k * batches < LEAST_SHARED_WORK ? 1 : threads;
  const candidates = (size: number, unit: number, largest: number): Set<number> => {
    const fewest = Math.ceil(size / largest);
    return new Set(Array.from({ length: workers }, (_, more) => roundUp(size / (fewest + more), unit)));
  };

  const isShort = height > CPU_TILE_UNIT[0] && height < SHORT_MATRIX_ROWS;
  const rowUnit = powerOfTwoFor(height, 1, CPU_TILE_UNIT[0]);
  const widest = Math.max(LARGEST_CPU_TILE[1], MOST_SUMS_OF_FEW_ROWS / rowUnit);
  let best = { tile: CPU_TILE_UNIT as Pair, time: Infinity };
  for (const rows of candidates(height, isShort ? STRIP_ROWS : rowUnit, LARGEST_CPU_TILE[0])) {
    for (const columns of candidates(width, CPU_TILE_UNIT[1], widest)) {
      const rounds = Math.ceil((Math.ceil(height / rows) * Math.ceil(width / columns) * batches) / workers);
      const time = rounds * work(rows, columns);
      if (time < best.time) best = { tile: [rows, columns], time };
    }
  }
  return { tile: best.tile, depth: 256 };
}
