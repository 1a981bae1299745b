// How the library's kernels take tensors: as batches of matrices, read where they lie.
import type { KernelBuilder, MemRefParameter } from '../dsl/kernel';
import type { Index, MemRef } from '../dsl/values';
import type { DType, ElementType } from '../ir/elements';
import { at, XeTileError } from '../ir/error';
import { type Extent, sameItems, type Shape } from '../ir/types';
import { checkTensor, type Tensor } from '../runtime/tensor';
import type { Orientation } from './product-loop';

export function orientationOf({ shape, strides }: Tensor): Orientation {
  if (strides.at(-1) === 1) return 'rows';
  if (strides.at(-2) === 1) return 'columns';
  return shape.at(-1) === 1 ? 'rows' : 'strided';
}

const MATRIX_STRIDES = { rows: ['?', 1], columns: [1, '?'], strided: ['?', '?'] } as const;

/** A parameter that takes a batch of matrices of any size. */
export function matrices<E extends ElementType>(
  dtype: E,
  batchAxes: number,
  orientation: Orientation,
): MemRefParameter & { dtype: E } {
  const batch = Array<Extent>(batchAxes).fill('?');
  return { dtype, shape: [...batch, '?', '?'], strides: [...batch, ...MATRIX_STRIDES[orientation]] };
}

/** The workgroup's position along each batch axis of `source`. The grid's z axis counts its matrices. */
export function batchPosition(x: KernelBuilder, source: MemRef): Index[] {
  const position: Index[] = [];
  let rest: Index = x.blockId('z');
  for (let axis = source.shape.length - 3; axis >= 0; axis--) {
    position.unshift(axis === 0 ? rest : x.remui(rest, x.dim(source, axis)));
    if (axis > 0) rest = x.divui(rest, x.dim(source, axis));
  }
  return position;
}

export const withRank = (items: Shape, rank: number): Shape => [
  ...Array<number>(rank - items.length).fill(1),
  ...items,
];

/** A view of `shape`, which repeats the tensor along new leading axes and along its axes of size 1. */
export function broadcastTo(source: Tensor, shape: Shape): Tensor {
  if (sameItems(source.shape, shape)) return source;
  const [sizes, strides] = [withRank(source.shape, shape.length), withRank(source.strides, shape.length)];
  return source.view(
    shape,
    strides.map((stride, axis) => (sizes[axis] === shape[axis] ? stride : 0)),
  );
}

/**
 * Views in which the first `count` axes, which the tensors share, are as few as their strides allow. Fewer axes mean
 * fewer kernels, and less index arithmetic in each.
 */
export function mergeLeadingAxes<const Tensors extends readonly Tensor[]>(tensors: Tensors, count: number): Tensors {
  const runs: { size: number; axis: number }[] = [];
  for (const [axis, size] of at(tensors, 0).shape.slice(0, count).entries()) {
    if (size === 1) continue;
    const outer = runs.at(-1);
    if (outer && tensors.every(({ strides }) => strides[outer.axis] === size * at(strides, axis))) {
      Object.assign(outer, { size: outer.size * size, axis });
    } else runs.push({ size, axis });
  }
  if (runs.length === count) return tensors;
  return tensors.map((each) =>
    each.view(
      [...runs.map(({ size }) => size), ...each.shape.slice(count)],
      [...runs.map(({ axis }) => at(each.strides, axis)), ...each.strides.slice(count)],
    ),
  ) as readonly Tensor[] as Tensors;
}

export const FLOAT_DTYPES = ['f32', 'f16', 'bf16'] as const;
/** What softmax, the norms and attention take. */
export type FloatDType = (typeof FLOAT_DTYPES)[number];

export function checkTensorOf<D extends DType>(
  callee: string,
  name: string,
  given: unknown,
  dtypes: readonly D[],
): Tensor<D> {
  const checked = checkTensor(name, given);
  if (dtypes.some((dtype) => dtype === checked.dtype)) return checked as Tensor<D>;
  const rule = `${callee} needs ${name} to be ${dtypes.length > 1 ? 'one of ' : ''}${dtypes.join(', ')}`;
  throw new XeTileError('DTYPE_MISMATCH', `${rule}, but it is ${checked.dtype}. Convert it with astype().`);
}
