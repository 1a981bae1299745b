// Whether two configs give the same results, but for the order of their sums.
import type { DType } from '../../ir/elements';
import { at } from '../../ir/error';
import { formatList } from '../../ir/format';
import { elementCount, type Shape } from '../../ir/types';
import type { Tensor, TypedArrayOf } from '../../runtime/tensor';

export interface Output {
  readonly dtype: DType;
  readonly shape: Shape;
  readonly values: TypedArrayOf<DType>;
}

export const readOutput = async (source: Tensor): Promise<Output> => ({
  dtype: source.dtype,
  shape: source.shape,
  values: await source.data(),
});

/** Half of the digits of the wide types, and eight roundings of the narrow ones. Integers must be equal. */
const TOLERANCES: Partial<Record<DType, number>> = { f64: 2 ** -26, f32: 2 ** -12, f16: 2 ** -8, bf16: 2 ** -5 };

/** The mean size of the finite values. Cancellation leaves a small element with the error of a typical one. */
function typicalSize({ values }: Output): number {
  let [mean, count] = [0, 0];
  for (const value of values) {
    if (Number.isFinite(Number(value))) mean += (Math.abs(Number(value)) - mean) / ++count;
  }
  return mean;
}

/** Where `actual` first departs from `expected`, in words. */
export function departure(actual: Output, expected: Output, given: number | undefined): string | undefined {
  const tolerance = given ?? TOLERANCES[expected.dtype] ?? 0;
  const typical = typicalSize(expected);
  const position = expected.values.findIndex((wanted, n) => {
    const got = actual.values[n];
    if (got === wanted || Object.is(got, wanted)) return false;
    const error = Math.abs(Number(got) - Number(wanted));
    return tolerance === 0 || !(error < Infinity && error <= tolerance * (Math.abs(Number(wanted)) + typical));
  });
  if (position < 0) return undefined;
  const { shape } = expected;
  const place = shape.map((_, axis) => Math.floor(position / elementCount(shape.slice(axis + 1))) % at(shape, axis));
  return `element ${formatList(place)} is ${String(actual.values[position])}, not ${String(expected.values[position])}`;
}
