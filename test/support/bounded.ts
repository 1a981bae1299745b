// The library's functions in float64, each with the bound on its error that docs/library.md states.
import type { Tensor } from '../../lib';
import { coordinatesOf, countOf, type Dense, dense, download, randomNumbers, referenceProduct } from './dense';
import { FLOAT_FORMATS, roundTo } from './numbers';

export const FLOATS = ['f32', 'f16', 'bf16'] as const;
export type Float = (typeof FLOATS)[number];

/** Exact values, and for each the `E` of the docs: the error before it is rounded to the result's type. */
export interface Bounded extends Dense<Float> {
  readonly errors: number[];
}

const u = 2 ** -24;
const epsilon = (dtype: Float): number => 2 ** -FLOAT_FORMATS[dtype].precision;
const eta = (dtype: Float): number => (dtype === 'f16' ? 2 ** -25 : 2 ** -126);

const sum = (terms: readonly number[]): number => terms.reduce((total, term) => total + term, 0);
const greatest = (items: readonly number[]): number => items.reduce((most, item) => Math.max(most, item), -Infinity);

/** Uniform between `centre ± reach`, and held exactly by `dtype`. */
export function reals<D extends Float>(dtype: D, shape: readonly number[], seed: number, reach = 1, centre = 0) {
  const random = randomNumbers(seed);
  const { precision } = FLOAT_FORMATS[dtype];
  const leastExponent = 1 - FLOAT_FORMATS[dtype].greatestExponent;
  return dense(dtype, shape, () => {
    const value = centre + (2 * random() - 1) * reach;
    const unit = 2 ** (Math.max(Math.floor(Math.log2(Math.abs(value))), leastExponent) + 1 - precision);
    return Math.trunc(value / unit) * unit;
  });
}

export async function expectWithin(result: Tensor, expected: Bounded): Promise<void> {
  const { dtype, shape, values, errors } = expected;
  const actual = await download(result);
  const wrong: string[] = [];
  for (let n = 0; n < values.length && wrong.length < 5; n++) {
    const [got, exact, error] = [actual.values[n]!, values[n]!, errors[n]!];
    const bound = error + epsilon(dtype) * (Math.abs(exact) + error) + eta(dtype);
    const isRight =
      Number.isFinite(exact) && Number.isFinite(got)
        ? Math.abs(got - exact) <= bound
        : Object.is(got, roundTo(dtype, exact));
    if (!isRight) wrong.push(`[${coordinatesOf(n, shape).join(', ')}] is ${got}, not ${exact} ± ${bound}`);
  }
  expect({ dtype: actual.dtype, shape: actual.shape, wrong }).toEqual({ dtype, shape, wrong: [] });
}

function rowsOf({ shape, values }: Dense): number[][] {
  const length = shape.at(-1)!;
  return Array.from({ length: countOf(shape.slice(0, -1)) }, (_, row) =>
    values.slice(row * length, (row + 1) * length),
  );
}

type Estimate = readonly [value: number, error: number];

const bounded = (dtype: Float, shape: readonly number[], estimates: readonly Estimate[]): Bounded => ({
  dtype,
  shape,
  values: estimates.map(([value]) => value),
  errors: estimates.map(([, error]) => error),
});

function softmaxOf(row: readonly number[]): number[] {
  const most = greatest(row);
  const weights = row.map((value) => Math.exp(value - most));
  const total = sum(weights);
  return weights.map((weight) => weight / total);
}

export function referenceSoftmax(x: Dense<Float>): Bounded {
  const estimates = rowsOf(x).flatMap((row) => {
    const most = greatest(row);
    return softmaxOf(row).map((y, n): Estimate => [y, y && (2 * row.length + 32 + most - row[n]!) * u * y]);
  });
  return bounded(x.dtype, x.shape, estimates);
}

export interface Affine {
  readonly weight?: Dense;
  readonly bias?: Dense;
  readonly eps?: number;
}

export function referenceNorm(name: 'layerNorm' | 'rmsNorm', x: Dense<Float>, affine: Affine = {}): Bounded {
  const { weight, bias, eps = 1e-5 } = affine;
  const estimates = rowsOf(x).flatMap((row) => {
    const mean = name === 'layerNorm' ? sum(row) / row.length : 0;
    const deviation = Math.sqrt(sum(row.map((value) => (value - mean) ** 2)) / row.length + eps);
    const normal = row.map((value) => (value - mean) / deviation);
    const largest = greatest(normal.map((z) => Math.abs(z) || 0));
    return normal.map((z, n): Estimate => {
      const factor = weight?.values[n] ?? 1;
      const y = z * factor + (bias?.values[n] ?? 0);
      return [y, 4 * (row.length + 16) * u * largest * Math.abs(factor) + u * Math.abs(y)];
    });
  });
  return bounded(x.dtype, x.shape, estimates);
}

export function referenceAttention(
  [q, k, v]: readonly [Dense<Float>, Dense<Float>, Dense<Float>],
  options: { readonly causal?: boolean; readonly scale?: number },
  usesDpas: boolean,
): Bounded {
  const [, heads, queries, dim] = q.shape as [number, number, number, number];
  const [, keyHeads, keys] = k.shape as [number, number, number];
  const { causal = false, scale = 1 / Math.sqrt(dim) } = options;
  const weightType = usesDpas ? q.dtype : 'f32';
  const [keyRows, valueRows] = [rowsOf(k), rowsOf(v)];

  const estimates = rowsOf(q).flatMap((query, position) => {
    const [batch, head, row] = coordinatesOf(position, q.shape.slice(0, 3)) as [number, number, number];
    const first = (batch * keyHeads + Math.floor(head / (heads / keyHeads))) * keys;
    const end = first + (causal ? Math.max(row + 1 + keys - queries, 0) : keys);
    const terms = keyRows.slice(first, end).map((key) => key.map((value, n) => scale * value * query[n]!));
    const scores = terms.map(sum);
    const weights = scores.every((score) => score === -Infinity) ? scores.map(() => 0) : softmaxOf(scores);

    const sizes = terms.map((each) => sum(each.map(Math.abs))).filter(Number.isFinite);
    const drift = Math.expm1(2 * (dim + 8) * u * greatest([0, ...sizes]));
    const relative = drift + 16 * (keys + 2) * u + 2 * epsilon(weightType);
    return query.map((_, column): Estimate => {
      const values = valueRows.slice(first, end).map((each) => each[column]!);
      const weighted = values.map((value, n) => weights[n]! * value);
      return [sum(weighted), relative * sum(weighted.map(Math.abs)) + eta(weightType) * sum(values.map(Math.abs))];
    });
  });
  return bounded(q.dtype, q.shape, estimates);
}

/** By a series of positive terms, which loses nothing to cancellation. */
function erf(value: number): number {
  if (!(Math.abs(value) < 6)) return Math.sign(value);
  let total = 0;
  for (let n = 0, term = value; n < 200; n++, term *= (2 * value * value) / (2 * n + 1)) total += term;
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-value * value) * total;
}

export const ACTIVATIONS = {
  relu: (s: number) => Math.max(s, 0),
  gelu: (s: number) => 0.5 * s * (1 + erf(s / Math.SQRT2)),
  silu: (s: number) => s / (1 + Math.exp(-s)),
  tanh: Math.tanh,
  sigmoid: (s: number) => 1 / (1 + Math.exp(-s)),
};

/** The element of `source` that broadcasting puts at a row-major position of `shape`. */
export function broadcastAt(source: Dense, shape: readonly number[], position: number): number {
  const coordinates = coordinatesOf(position, shape).slice(shape.length - source.shape.length);
  return source.values[source.shape.reduce((index, size, axis) => index * size + (coordinates[axis]! % size), 0)]!;
}

export interface Fusion {
  readonly bias?: Dense;
  readonly activation?: keyof typeof ACTIVATIONS;
  readonly outType?: Float;
  readonly tf32?: boolean;
}

export function referenceMatmul(a: Dense, b: Dense, { bias, activation, outType = 'f32', tf32 }: Fusion): Bounded {
  const magnitudes = (of: Dense): Dense => ({ ...of, values: of.values.map(Math.abs) });
  const { shape, values } = referenceProduct(a, b);
  const sizes = referenceProduct(magnitudes(a), magnitudes(b)).values;
  const relative = 2 * (a.shape.at(-1)! + 1) * u + (tf32 ? 3 * 2 ** -11 : 0);
  const estimates = values.map((product, n): Estimate => {
    const term = bias ? broadcastAt(bias, shape, n) : 0;
    const [s, error] = [product + term, relative * (sizes[n]! + Math.abs(term))];
    if (!activation) return [s, error];
    const y = ACTIVATIONS[activation](s);
    return [y, Number.isFinite(s) ? 1.2 * error + 16 * u * (Math.abs(s) + Math.abs(y)) : 0];
  });
  return bounded(outType, shape, estimates);
}
