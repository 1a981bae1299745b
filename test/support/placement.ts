// Puts an array inside a larger tensor, so that tests reach it through a view and can see what lies around it.
import type { DType, Tensor } from '../../lib';
import { countOf, type Dense, filled, upload } from './dense';

export interface Placement {
  /** The axes from the outermost in memory to the contiguous one. */
  readonly order?: readonly number[];
  /** Along each axis, how many other elements come before the view and after it. */
  readonly before?: readonly number[];
  readonly after?: readonly number[];
}

/** What surrounds a view. It fits every dtype, and spoils any sum that takes it in. */
const SURROUNDINGS = 99;

/** The shape of the larger array, and where a view of these sizes lies in it. */
export function layOut(sizes: readonly number[], placement: Placement = {}) {
  const order = placement.order ?? [...sizes.keys()];
  const starts = sizes.map((_, axis) => placement.before?.[axis] ?? 0);
  const shape = order.map((axis) => starts[axis]! + sizes[axis]! + (placement.after?.[axis] ?? 0));
  const axes = sizes.map((_, axis) => order.indexOf(axis));
  return { shape, axes, starts, strides: axes.map((axis) => countOf(shape.slice(axis + 1))) };
}

/** The larger array, in which `parent.permute(axes).slice(starts, sizes)` is `inner`. */
export function embed<D extends DType>(inner: Dense<D>, placement?: Placement) {
  const { shape: sizes, dtype } = inner;
  const { shape, axes, starts, strides } = layOut(sizes, placement);
  const parent = filled(dtype, shape, SURROUNDINGS);
  let next = 0;
  const visit = (axis: number, offset: number): void => {
    if (axis === sizes.length) parent.values[offset] = inner.values[next++]!;
    else for (let n = 0; n < sizes[axis]!; n++) visit(axis + 1, offset + (starts[axis]! + n) * strides[axis]!);
  };
  visit(0, 0);
  return { parent, axes, starts, sizes };
}

export function place<D extends DType>(
  inner: Dense<D>,
  device: string,
  placement?: Placement,
): { parent: Tensor<D>; view: Tensor<D> } {
  const { parent, axes, starts, sizes } = embed(inner, placement);
  const whole = upload(parent, device);
  return { parent: whole, view: whole.permute(axes).slice(starts, sizes) };
}
