// The arithmetic of shapes and strides.
import { at } from '../ir/error';
import { elementCount, type Shape } from '../ir/types';

/** A GPU's code is chosen by how tensors are aligned, up to this many bytes. */
export const ALIGNMENT = 64;

export function denseStrides(shape: Shape): number[] {
  return shape.map((_, axis) => elementCount(shape.slice(axis + 1).map((size) => Math.max(size, 1))));
}

/** The strides under which `newShape` lists the same elements in the same order, if any do. */
export function reshapedStrides(shape: Shape, strides: Shape, newShape: Shape): number[] | undefined {
  if (elementCount(shape) === 0) return denseStrides(newShape);

  // Axes that step through memory as one form a run, which may be cut anywhere.
  const runs: { size: number; stride: number }[] = [];
  for (const [axis, size] of shape.entries()) {
    if (size === 1) continue;
    const stride = at(strides, axis);
    const outer = runs.at(-1);
    if (outer?.stride === size * stride) Object.assign(outer, { size: outer.size * size, stride });
    else runs.push({ size, stride });
  }

  const result: number[] = [];
  let run = { size: 1, stride: 1 };
  for (const size of newShape.toReversed()) {
    if (run.size === 1 && size > 1) run = runs.pop() ?? run;
    if (run.size % size !== 0) return undefined;
    result.unshift(run.stride);
    run = { size: run.size / size, stride: run.stride * size };
  }
  return result;
}
