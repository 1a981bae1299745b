import { at } from '../ir/error';
import type { Shape } from '../ir/types';
import { denseStrides } from '../runtime/layout';

/** The index of the element that lies `offset` elements past the first. */
export function indexAt(offset: number, shape: Shape, strides: Shape = denseStrides(shape)): number[] {
  const index = shape.map(() => 0);
  let rest = offset;
  for (const axis of [...shape.keys()].sort((one, other) => at(strides, other) - at(strides, one))) {
    const stride = at(strides, axis);
    index[axis] = stride === 0 ? 0 : Math.min(Math.floor(rest / stride), at(shape, axis) - 1);
    rest -= at(index, axis) * stride;
  }
  return index;
}

/** A workgroup's place in the grid, from its number, which counts x fastest. */
export const placeInGrid = (number: number, grid: Shape): number[] => indexAt(number, grid.toReversed()).reverse();
