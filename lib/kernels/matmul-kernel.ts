import type { Multipliable } from '../dsl/compute-ops';
import { kernel, type KernelBuilder, type MemRefParameter } from '../dsl/kernel';
import type { Index, MemRef, Tile } from '../dsl/values';
import { byteSize } from '../ir/elements';
import type { Extent, Pair, WgMap } from '../ir/types';
import type { Kernel } from '../runtime/kernel';
import type { Tensor } from '../runtime/tensor';
import type { Tiling } from './matmul-tiling';

/** Which of a matrix's axes is contiguous, if either is. */
export type Orientation = 'rows' | 'columns' | 'strided';

/** All that tells one matmul kernel from another. Sizes are not among it. */
export interface MatmulVariant extends Tiling {
  readonly dtype: Multipliable;
  readonly batchAxes: number;
  readonly a: Orientation;
  readonly b: Orientation;
}

export const sumTypeOf = (dtype: Multipliable): 'i32' | 'f32' => (dtype === 'i8' || dtype === 'u8' ? 'i32' : 'f32');

/** Steps of the loop by which prefetches run ahead of loads. */
const PREFETCH_DISTANCE = 3;
const CACHE_LINE_BYTES = 64;

const MATRIX_STRIDES = { rows: ['?', 1], columns: [1, '?'], strided: ['?', '?'] } as const;

function matrices<D extends MemRefParameter['dtype']>(
  dtype: D,
  batchAxes: number,
  orientation: Orientation,
): MemRefParameter & { dtype: D } {
  const batch = Array<Extent>(batchAxes).fill('?');
  return { dtype, shape: [...batch, '?', '?'], strides: [...batch, ...MATRIX_STRIDES[orientation]] };
}

/** Shares a tile out so that each cache line is prefetched by one subgroup. */
function prefetchMap(shape: Pair, orientation: Orientation, subgroups: number, dtype: Multipliable): WgMap {
  const turn = ([first, second]: Pair): Pair => (orientation === 'columns' ? [second, first] : [first, second]);
  const [lines, length] = turn(shape);
  const chunk = Math.min(length, CACHE_LINE_BYTES / byteSize(dtype));
  const across = Math.min(length / chunk, subgroups);
  const down = subgroups / across;
  return { sgLayout: turn([down, across]), sgData: turn([Math.max(lines / down, 1), chunk]) };
}

/** The workgroup's position along each batch axis of `c`. */
function batchPosition(x: KernelBuilder, c: MemRef, batchAxes: number): Index[] {
  const position: Index[] = [];
  let rest: Index | undefined;
  for (let axis = batchAxes - 1; axis >= 0; axis--) {
    rest ??= x.blockId('z');
    position.unshift(axis === 0 ? rest : x.remui(rest, x.dim(c, axis)));
    if (axis > 0) rest = x.divui(rest, x.dim(c, axis));
  }
  return position;
}

/** `c = a · b`, on a grid of column tiles, row tiles and batches. */
export function buildMatmul(variant: MatmulVariant): Kernel<Tensor[]> {
  const { dtype, batchAxes, tile, depth, sgLayout } = variant;
  const [rows, columns] = tile;
  const parameters = {
    a: matrices(dtype, batchAxes, variant.a),
    b: matrices(dtype, batchAxes, variant.b),
    c: matrices(sumTypeOf(dtype), batchAxes, 'rows'),
  };

  return kernel('matmul', parameters, (x, { a, b, c }) => {
    const row = x.muli(x.blockId('y'), rows);
    const column = x.muli(x.blockId('x'), columns);
    const batch = batchPosition(x, c, batchAxes);
    // An axis of size 1 is broadcast.
    const batchIn = (source: MemRef): Index[] =>
      batch.map((position, axis) => x.minsi(position, x.subi(x.dim(source, axis), 1)));
    const [cornerA, cornerB] = [
      [...batchIn(a), row, 0],
      [...batchIn(b), 0, column],
    ];
    const [shapeA, shapeB] = [
      [rows, depth],
      [depth, columns],
    ] as const;

    const prefetch = (tiles: readonly Tile[]): Tile[] =>
      tiles.map((ahead, operand) => {
        x.prefetchTile(ahead);
        return x.updateTileOffset(ahead, operand === 0 ? [0, depth] : [depth, 0]);
      });
    let prefetched: Tile[] = [];
    if (sgLayout && variant.prefetches) {
      const subgroups = sgLayout[0] * sgLayout[1];
      prefetched = [
        x.initTile(a, cornerA, shapeA, { wgMap: prefetchMap(shapeA, variant.a, subgroups, dtype) }),
        x.initTile(b, cornerB, shapeB, { wgMap: prefetchMap(shapeB, variant.b, subgroups, dtype) }),
      ];
      for (let step = 0; step < PREFETCH_DISTANCE; step++) prefetched = prefetch(prefetched);
    }

    const zeros = x.constant(0, sumTypeOf(dtype), tile);
    const initial = [zeros, x.initTile(a, cornerA, shapeA), x.initTile(b, cornerB, shapeB), ...prefetched] as const;
    const [product] = x.for(0, x.dim(a, batchAxes + 1), depth, initial, (_, [sums, tileA, tileB, ...ahead]) => {
      const [left, right] = [x.loadTile(tileA), x.loadTile(tileB)];
      const further = prefetch(ahead);
      return [
        x.tileMma(left, right, sums),
        x.updateTileOffset(tileA, [0, depth]),
        x.updateTileOffset(tileB, [depth, 0]),
        ...further,
      ];
    });

    // The maps of the sums and of both operands follow from this one.
    const wgMap = sgLayout && { sgLayout, sgData: [rows / sgLayout[0], columns / sgLayout[1]] as const };
    x.storeTile(product, x.initTile(c, [...batch, row, column], tile, { wgMap }));
  });
}
