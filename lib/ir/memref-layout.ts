// The layouts that views of a memref have. What is not known statically is '?'.
import { at } from './error';
import { type Extent, type MemRefType, stridesOf } from './types';

export function multiplyExtents(left: Extent, right: Extent): Extent {
  if (left === 0 || right === 0) return 0;
  return left === '?' || right === '?' ? '?' : left * right;
}

const addExtents = (left: Extent, right: Extent): Extent => (left === '?' || right === '?' ? '?' : left + right);
const productOf = (extents: readonly Extent[]): Extent => extents.reduce(multiplyExtents, 1);

export function transposedLayout(source: MemRefType, permutation: readonly number[]): MemRefType {
  const permute = (extents: readonly Extent[]): Extent[] => permutation.map((axis) => at(extents, axis));
  return { ...source, shape: permute(source.shape), strides: permute(stridesOf(source)) };
}

/** Before any axes of size 1 are dropped. */
export function subviewLayout(
  source: MemRefType,
  offsets: readonly Extent[],
  sizes: readonly Extent[],
  steps: readonly Extent[],
): MemRefType {
  const scale = (extents: readonly Extent[]): Extent[] =>
    stridesOf(source).map((stride, axis) => multiplyExtents(stride, at(extents, axis)));
  return {
    ...source,
    shape: sizes,
    strides: scale(steps),
    offset: scale(offsets).reduce(addExtents, source.offset ?? 0),
  };
}

/** The axes of `sizes` that remain when ones are dropped to leave `shape`, if that is possible. */
export function keptAxes(sizes: readonly Extent[], shape: readonly Extent[]): number[] | undefined {
  const kept: number[] = [];
  for (const [axis, size] of sizes.entries()) {
    if (size === shape[kept.length]) kept.push(axis);
    else if (size !== 1) return undefined;
  }
  return kept.length === shape.length ? kept : undefined;
}

/** Cuts `items` into consecutive groups of the given lengths. */
export function groupsOf<T>(items: readonly T[], lengths: readonly number[]): T[][] {
  let taken = 0;
  return lengths.map((length) => items.slice(taken, (taken += length)));
}

/** Source axis n becomes `groups[n]` axes of `shape`. */
export function expandedLayout(source: MemRefType, groups: readonly number[], shape: readonly Extent[]): MemRefType {
  const outer = source.strides;
  if (!outer) return { ...source, shape };
  const strides = groupsOf(shape, groups).flatMap((sizes, axis) =>
    sizes.map((_, inner) => multiplyExtents(at(outer, axis), productOf(sizes.slice(inner + 1)))),
  );
  return { ...source, shape, strides: groups.length === 0 ? shape.map(() => 1) : strides };
}

/** Each group of source axes becomes one. Nothing if a group is known not to step through memory as one axis. */
export function collapsedLayout(source: MemRefType, groups: readonly number[]): MemRefType | undefined {
  const shape = groupsOf(source.shape, groups).map(productOf);
  if (!source.strides) return { ...source, shape };
  const axes = source.strides.map((stride, axis) => ({ stride, size: at(source.shape, axis) }));
  const strides: Extent[] = [];
  for (const group of groupsOf(axes, groups)) {
    const moving = group.filter(({ size }) => size !== 1);
    const hasGap = moving.slice(1).some(({ size, stride }, n) => {
      const [needed, outer] = [multiplyExtents(size, stride), at(moving, n).stride];
      return needed !== '?' && outer !== '?' && needed !== outer;
    });
    if (hasGap) return undefined;
    strides.push((moving.at(-1) ?? at(group, -1)).stride);
  }
  return { ...source, shape, strides };
}
