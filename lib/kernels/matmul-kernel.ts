import type { Multipliable } from '../dsl/compute-ops';
import { kernel, type KernelBuilder, type MemRefParameter } from '../dsl/kernel';
import type { Index, MemRef } from '../dsl/values';
import type { Extent } from '../ir/types';
import type { Kernel } from '../runtime/kernel';
import type { Tensor } from '../runtime/tensor';
import { type Orientation, productLoop, sumsMapOf, sumTypeOf, type Tiling } from './product-loop';

/** All that tells one matmul kernel from another. Sizes are not among it. */
export interface MatmulVariant extends Tiling {
  readonly dtype: Multipliable;
  readonly batchAxes: number;
  readonly a: Orientation;
  readonly b: Orientation;
}

const MATRIX_STRIDES = { rows: ['?', 1], columns: [1, '?'], strided: ['?', '?'] } as const;

function matrices<D extends MemRefParameter['dtype']>(
  dtype: D,
  batchAxes: number,
  orientation: Orientation,
): MemRefParameter & { dtype: D } {
  const batch = Array<Extent>(batchAxes).fill('?');
  return { dtype, shape: [...batch, '?', '?'], strides: [...batch, ...MATRIX_STRIDES[orientation]] };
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
  const { dtype, batchAxes, tile } = variant;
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
    const product = productLoop(
      x,
      variant,
      { memref: a, orientation: variant.a, corner: [...batchIn(a), row, 0] },
      { memref: b, orientation: variant.b, corner: [...batchIn(b), 0, column] },
      x.dim(a, batchAxes + 1),
    );
    // The maps of the sums and of both operands follow from this one.
    x.storeTile(product, x.initTile(c, [...batch, row, column], tile, { wgMap: sumsMapOf(variant) }));
  });
}
