// The kernels of a product, on a grid of column tiles, row tiles and batches.
import { kernel, type KernelBuilder } from '../dsl/kernel';
import type { Index, MemRef, Vector } from '../dsl/values';
import { at } from '../ir/error';
import type { Pair } from '../ir/types';
import type { Kernel } from '../runtime/kernel';
import type { MatmulSchedule } from './matmul-config';
import { type Ending, endingParameters, finish } from './matmul-ending';
import type { Problem } from './matmul-tiling';
import { batchPosition, matrices } from './operands';
import { combineParts, combineSubgroups } from './partial-results';
import { type Orientation, productLoop, sumsMapOf } from './product-loop';

/** All that tells one matmul kernel from another. Sizes are not among it. */
export interface MatmulVariant extends MatmulSchedule {
  readonly dtype: Problem['dtype'];
  readonly batchAxes: number;
  readonly a: Orientation;
  readonly b: Orientation;
  readonly ending: Ending;
}

type Sums = Vector<'f32' | 'i32', Pair>;

/**
 * The row and column of the workgroup's tile. Workgroups go down a band of rows before they go across, so that those
 * that run at one time share both A and B in the cache.
 */
function tilePosition(x: KernelBuilder, band: number): [Index, Index] {
  const [across, down] = [x.blockId('x'), x.blockId('y')];
  if (band === 1) return [down, across];
  const top = x.muli(x.divui(down, band), band);
  const height = x.maxsi(x.minsi(x.subi(x.gridDim('y'), top), band), 1);
  const withinBand = x.addi(x.muli(x.remui(down, band), x.gridDim('x')), across);
  return [x.addi(top, x.remui(withinBand, height)), x.divui(withinBand, height)];
}

const adder = (x: KernelBuilder, dtype: 'f32' | 'i32'): ((lhs: Sums, rhs: Sums) => Sums) =>
  (dtype === 'f32' ? x.addf : x.addi) as (lhs: Sums, rhs: Sums) => Sums;

/** `c = a · b`. Where workgroups split K, the first batch axis counts the parts, and `c` holds partial sums. */
export function buildMatmul(variant: MatmulVariant): Kernel {
  const { dtype, batchAxes, tiling, subgroupsAlongK, workgroupsAlongK, ending } = variant;
  const { tile, depth } = tiling;
  const factors = { a: matrices(dtype, batchAxes, variant.a), b: matrices(dtype, batchAxes, variant.b) };

  return kernel('matmul', { ...factors, ...endingParameters(ending, batchAxes) }, (x, { a, b, ...rest }) => {
    const batch = batchPosition(x, a);
    const [down, across] = tilePosition(x, variant.band);
    const [row, column] = [x.muli(down, tile[0]), x.muli(across, tile[1])];
    const k = x.dim(a, batchAxes + 1);
    const multiply = (start: Index, length: Index): Sums =>
      productLoop(
        x,
        tiling,
        { memref: a, orientation: variant.a, corner: [...batch, row, start] },
        { memref: b, orientation: variant.b, corner: [...batch, start, column] },
        length,
      );

    function multiplyOwnPart(): Sums {
      const stepOfAll = workgroupsAlongK * subgroupsAlongK * depth;
      const length = x.muli(x.divui(x.addi(k, stepOfAll - 1), stepOfAll), depth);
      const first = workgroupsAlongK > 1 ? x.muli(at(batch, 0), subgroupsAlongK) : 0;
      const start = x.muli(subgroupsAlongK > 1 ? x.addi(first, x.subgroupId()) : first, length);
      return multiply(start, x.minsi(length, x.subi(k, start)));
    }

    const sums = workgroupsAlongK * subgroupsAlongK > 1 ? multiplyOwnPart() : multiply(0, k);
    const corner = [...batch, row, column];
    if (subgroupsAlongK === 1) {
      finish(x, ending, rest, sums, { corner, wgMap: sumsMapOf(tiling) });
      return;
    }
    const rowsOfEach = tile[0] % subgroupsAlongK === 0 ? tile[0] / subgroupsAlongK : tile[0];
    const wgMap = { sgLayout: [subgroupsAlongK, 1], sgData: [rowsOfEach, tile[1]] } as const;
    finish(x, ending, rest, combineSubgroups(x, subgroupsAlongK, adder(x, sums.dtype), sums), { corner, wgMap });
  });
}

export interface TotalVariant {
  readonly dtype: 'f32' | 'i32';
  /** Of the result. */
  readonly batchAxes: number;
  readonly ending: Ending;
}

export const TOTAL_TILE = [8, 32] as const;

/** Adds up the partial sums that workgroups have left along the first axis of `parts`. */
export function buildTotal({ dtype, batchAxes, ending }: TotalVariant): Kernel {
  const parameters = { parts: matrices(dtype, batchAxes + 1, 'rows'), ...endingParameters(ending, batchAxes) };

  return kernel('matmul_total', parameters, (x, { parts, ...rest }) => {
    const batch = batchPosition(x, (rest as Record<'c', MemRef>).c);
    const corner = [...batch, x.muli(x.blockId('y'), TOTAL_TILE[0]), x.muli(x.blockId('x'), TOTAL_TILE[1])];
    const sums = combineParts(x, x.dim(parts, 0), adder(x, dtype), (n) =>
      x.loadTile(x.initTile(parts, [n, ...corner], TOTAL_TILE)),
    );
    finish(x, ending, rest, sums, { corner, wgMap: undefined });
  });
}
