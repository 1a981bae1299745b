// Views of a memref. Each is checked as it is made, so that an access need only hold its indices against the sizes.
import type { ElementType } from '../ir/elements';
import { at } from '../ir/error';
import { formatList, formatType } from '../ir/format';
import { groupsOf } from '../ir/memref-layout';
import { elementCount, type Extent, type MemRefType, type Shape, stridesOf } from '../ir/types';
import { denseStrides, reshapedStrides } from '../runtime/layout';
import { Fault } from './fault';
import { addressOf, isDense, isEmpty, type Memref, spanBytes } from './memref';

const describe = ({ element, shape, strides, offset }: Memref): string =>
  formatType({ kind: 'memref', element, shape, strides, offset });

const falseClaim = (memref: Memref, type: MemRefType): Fault =>
  new Fault(`the memref is a ${describe(memref)}, which is not a ${formatType(type)}`);

/** Compiled code relies on all that a type states. The stride of an axis that never moves means nothing. */
export function checkConforms(memref: Memref, type: MemRefType): void {
  const fits = (claim: Extent | undefined, fact: number): boolean => claim === '?' || claim === fact;
  const claimed = stridesOf(type);
  const conforms =
    memref.shape.length === type.shape.length &&
    memref.shape.every((size, axis) => fits(type.shape[axis], size)) &&
    (isEmpty(memref) ||
      (fits(type.offset ?? 0, memref.offset) &&
        memref.strides.every((stride, axis) => memref.shape[axis] === 1 || fits(claimed[axis], stride))));
  if (!conforms) throw falseClaim(memref, type);
  if (![memref.offset, ...memref.shape, ...memref.strides].every(Number.isSafeInteger)) {
    throw new Fault(`sizes, strides and offsets must be below 2^53, but the memref is a ${describe(memref)}`);
  }
}

/** A type without strides also claims that the memref is dense. */
export function cast(source: Memref, type: MemRefType): Memref {
  if (!type.strides && !isDense(source)) throw falseClaim(source, type);
  return source;
}

export function view(source: Memref, shift: number, element: ElementType, shape: Shape): Memref {
  const result = {
    ...source,
    element,
    base: addressOf(source) + shift,
    offset: 0,
    shape,
    strides: denseStrides(shape),
  };
  const [needed, available] = [spanBytes(result), spanBytes(source)];
  if (shift + needed <= available) return result;
  throw new Fault(`the view takes ${needed} bytes from byte ${shift} on, but the source has ${available}`);
}

export function subview(source: Memref, offsets: Shape, sizes: Shape, steps: Shape, kept: readonly number[]): Memref {
  for (const [axis, size] of sizes.entries()) {
    const end = at(offsets, axis) + (size === 0 ? 0 : (size - 1) * at(steps, axis) + 1);
    if (end <= at(source.shape, axis)) continue;
    const slice = `offsets ${formatList(offsets)}, sizes ${formatList(sizes)} and strides ${formatList(steps)}`;
    throw new Fault(`${slice} reach outside the source's sizes ${formatList(source.shape)}, along axis ${axis}`);
  }
  return {
    ...source,
    offset: offsets.reduce((sum, offset, axis) => sum + offset * at(source.strides, axis), source.offset),
    shape: kept.map((axis) => at(sizes, axis)),
    strides: kept.map((axis) => at(source.strides, axis) * at(steps, axis)),
  };
}

export function transpose(source: Memref, permutation: readonly number[]): Memref {
  const permute = (items: Shape): Shape => permutation.map((axis) => at(items, axis));
  return { ...source, shape: permute(source.shape), strides: permute(source.strides) };
}

export function reinterpret(source: Memref, offset: number, shape: Shape, strides: Shape): Memref {
  const result = { ...source, offset, shape, strides };
  const { start, bytes } = source.allocation;
  const end = addressOf(result) + spanBytes(result) - start;
  if (end <= bytes) return result;
  throw new Fault(`a ${describe(result)} reaches to byte ${end}, but the allocation has ${bytes}`);
}

/** The allocation as a 0D memref. If that has no room for an element, the heap's padding holds it. */
export const baseOf = (source: Memref): Memref => ({ ...source, offset: 0, shape: [], strides: [] });

export function expand(source: Memref, groups: readonly number[], shape: Shape): Memref {
  if (groups.length === 0) return { ...source, shape, strides: denseStrides(shape) };
  const strides = groupsOf(shape, groups).flatMap((sizes, axis) => {
    const size = at(source.shape, axis);
    if (elementCount(sizes) !== size) throw new Fault(`an axis of ${size} cannot split into ${formatList(sizes)}`);
    return denseStrides(sizes).map((stride) => stride * at(source.strides, axis));
  });
  return { ...source, shape, strides };
}

export function collapse(source: Memref, groups: readonly number[]): Memref {
  const shape = groupsOf(source.shape, groups).map(elementCount);
  const strides = reshapedStrides(source.shape, source.strides, shape);
  if (!strides) throw new Fault(`the axes that it merges are not contiguous in ${describe(source)}`);
  return { ...source, shape, strides };
}
