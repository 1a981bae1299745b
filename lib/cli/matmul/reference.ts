// Random matrices, and a check of their product that shares no arithmetic with the library.
import type { Multipliable } from '../../dsl/compute-ops';
import { allocate } from '../../files/errors';
import { isFloat } from '../../ir/elements';
import { FORMATS, GREATEST_I32 } from './formats';

export type Sizes = Readonly<Record<'m' | 'n' | 'k', number>>;

export interface Problem extends Sizes {
  readonly dtype: Multipliable;
  /** Row-major, and already rounded to `dtype`. */
  readonly a: Float32Array;
  readonly b: Float32Array;
}

export interface Comparison {
  readonly row: number;
  readonly column: number;
  readonly actual: number;
  readonly expected: number;
  readonly bound: number;
}

export interface Check {
  readonly passed: boolean;
  readonly elementsChecked: number;
  /** The element that is furthest out, for its bound. An empty product has none. */
  readonly worst: Comparison | null;
}

const SEED = 0x2545f491;
const MOST_REFERENCE_TERMS = 2 ** 24;
const MOST_SAMPLES = 2 ** 16;
const FEWEST_SAMPLES = 64;

/** Marsaglia's xorshift, scaled to lie between 0 and 1. */
export function randomSequence(): () => number {
  let state = SEED;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

/** Floats between -1 and 1 that use the type's whole precision, or integers whose sums of `k` products fit i32. */
function randomValues(dtype: Multipliable, k: number): () => number {
  const random = randomSequence();
  const format = FORMATS[dtype];
  const scale = 2 ** format.precision;
  if (isFloat(dtype)) return () => Math.round((2 * random() - 1) * scale) / scale;
  const limit = Math.floor(Math.sqrt(GREATEST_I32 / k));
  const [least, greatest] = [Math.max(format.least, -limit), Math.min(format.greatest, limit)];
  return () => least + Math.floor(random() * (greatest - least + 1));
}

export function randomProblem(sizes: Sizes, dtype: Multipliable): Problem {
  const { m, n, k } = sizes;
  const [a, b] = [allocate(Float32Array, m * k, 'matrix A'), allocate(Float32Array, k * n, 'matrix B')];
  const next = randomValues(dtype, k);
  for (const matrix of [a, b]) for (let position = 0; position < matrix.length; position++) matrix[position] = next();
  return { ...sizes, dtype, a, b };
}

/**
 * Every float type is summed in f32. Terms of random sign keep the partial sums near the terms' 2-norm, and `k`
 * roundings of such sums add up like a random walk; 16 times that leaves room for any order of summing. The worst-case
 * bound, `k` epsilons of the 1-norm, would let a deep product pass with every element zero.
 */
const floatBound = (k: number, norm: number): number => 16 * Math.sqrt(k) * 2 ** -23 * norm;

function compare({ a, b, n, k, dtype }: Problem, product: ArrayLike<number>, position: number): Comparison {
  const [row, column] = [Math.floor(position / n), position % n];
  let [expected, squares] = [0, 0];
  for (let step = 0; step < k; step++) {
    const term = (a[row * k + step] ?? NaN) * (b[step * n + column] ?? NaN);
    expected += term;
    squares += term * term;
  }
  const bound = isFloat(dtype) ? floatBound(k, Math.sqrt(squares)) : 0;
  return { row, column, actual: product[position] ?? NaN, expected, bound };
}

/** All of a small product. Of a large one, the corners, where ragged tiles end, and a sample. */
function positionsToCheck({ m, n, k }: Sizes): Iterable<number> {
  const count = Math.min(Math.max(Math.floor(MOST_REFERENCE_TERMS / k), FEWEST_SAMPLES), MOST_SAMPLES);
  if (m * n <= count) return Array<number>(m * n).keys();
  const random = randomSequence();
  const positions = new Set([0, n - 1, (m - 1) * n, m * n - 1]);
  while (positions.size < count) positions.add(Math.floor(random() * m * n));
  return positions;
}

/** The share of its bound that an element's error takes. */
export function severity({ actual, expected, bound }: Comparison): number {
  if (Number.isNaN(actual)) return Infinity;
  return actual === expected ? 0 : Math.abs(actual - expected) / bound;
}

export function checkProduct(problem: Problem, product: ArrayLike<number>): Check {
  let worst: Comparison | null = null;
  let elementsChecked = 0;
  for (const position of positionsToCheck(problem)) {
    const comparison = compare(problem, product, position);
    if (worst === null || severity(comparison) > severity(worst)) worst = comparison;
    elementsChecked++;
  }
  return { passed: worst === null || severity(worst) <= 1, elementsChecked, worst };
}
