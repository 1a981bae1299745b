import { at } from '../ir/error';
import { elementCount } from '../ir/types';
import type { Tensor } from '../runtime/tensor';

/** The search is short for slices of one tensor. It can be long for views that were reshaped in different ways. */
const MOST_STEPS = 1_000_000;

const gcd = (one: number, other: number): number => (other === 0 ? one : gcd(other, one % other));

/** Whether two tensors share an element. Views that merely interleave, as two columns of a matrix do, share none. */
export function overlaps(one: Tensor, other: Tensor): boolean {
  if (one.storage !== other.storage || elementCount(one.shape) * elementCount(other.shape) === 0) return false;

  // They meet if steps forward from the start of one and back from the end of the other cover the distance between.
  const mostSteps = new Map<number, number>();
  for (const { shape, strides } of [one, other]) {
    for (const [axis, stride] of strides.entries()) {
      if (stride > 0 && at(shape, axis) > 1) mostSteps.set(stride, (mostSteps.get(stride) ?? 0) + at(shape, axis) - 1);
    }
  }
  const axes = [...mostSteps].sort(([left], [right]) => right - left);
  const reachFrom = (first: number): number =>
    axes.slice(first).reduce((sum, [stride, most]) => sum + stride * most, 0);
  const unitFrom = (first: number): number => axes.slice(first).reduce((unit, [stride]) => gcd(stride, unit), 0);

  let steps = 0;
  const covers = (distance: number, axis: number): boolean => {
    if (axis === axes.length) return distance === 0;
    // Giving up errs towards an overlap, which is refused, and not towards a wrong result.
    if (++steps > MOST_STEPS) return true;
    if (distance % unitFrom(axis) !== 0) return false;
    const [stride, most] = at(axes, axis);
    const fewest = Math.max(Math.ceil((distance - reachFrom(axis + 1)) / stride), 0);
    for (let count = fewest; count <= Math.min(most, distance / stride); count++) {
      if (covers(distance - count * stride, axis + 1)) return true;
    }
    return false;
  };
  const span = other.shape.reduce((sum, size, axis) => sum + (size - 1) * at(other.strides, axis), 0);
  return covers(other.nativeView.offset + span - one.nativeView.offset, 0);
}
