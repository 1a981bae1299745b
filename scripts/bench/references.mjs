// Checks of results that are not exact, against plain JavaScript in f64.

/** @import { Check } from './rows.mjs' */

/** Far above the rounding of f32, and far below any mistake. It is relative to an element plus the mean of its row. */
const TOLERANCE = 2e-4;
const EPSILON = 1e-5;
/** Of attention, where the reference for all rows would take longer than the whole benchmark. */
const SAMPLED_ROWS = 97;

/** @type {(length: number, seed: number, reach?: number) => Float32Array} Uniform within ±`reach`, alike in every run. */
export function randomFloats(length, seed, reach = 2) {
  const values = new Float32Array(length);
  for (let position = 0, state = seed; position < length; position++) {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    values[position] = (state / 2 ** 31) * reach;
  }
  return values;
}

/** @type {(values: Float32Array, row: number, width: number) => Float64Array} */
const rowOf = (values, row, width) => new Float64Array(values.subarray(row * width, (row + 1) * width));

/** @type {(values: Float64Array, term?: (value: number, position: number) => number) => number} */
function sum(values, term = Number) {
  let total = 0;
  for (let position = 0; position < values.length; position++) total += term(values[position] ?? NaN, position);
  return total;
}

/**
 * @param {number} rows
 * @param {number} width
 * @param {(row: number) => Float64Array} expectedRow
 * @param {number} [sampled] How many rows are compared, evenly from the first to the last. The rest must be finite.
 * @returns {Check}
 */
function checkRows(rows, width, expectedRow, sampled = rows) {
  const count = Math.min(rows, sampled);
  return (result) => {
    if (result.length !== rows * width) return `it has ${result.length} elements, not ${rows * width}`;
    if (count < rows && !result.every(Number.isFinite)) return 'an element is not finite';
    for (let sample = 0; sample < count; sample++) {
      const row = Math.round((sample * (rows - 1)) / Math.max(1, count - 1));
      const expected = expectedRow(row);
      const mean = sum(expected, Math.abs) / width;
      for (let column = 0; column < width; column++) {
        const [wanted = NaN, got = NaN] = [expected[column], result[row * width + column]];
        if (Math.abs(got - wanted) <= TOLERANCE * (Math.abs(wanted) + mean)) continue;
        return `element ${column} of row ${row} is ${got}, not ${wanted}`;
      }
    }
    return undefined;
  };
}

/** @type {(values: Float64Array) => Float64Array} For values that `exp` can take as they are. */
function softmax(values) {
  const powers = values.map(Math.exp);
  const total = sum(powers);
  return powers.map((power) => power / total);
}

/** @type {(x: Float32Array, width: number) => Check} */
export const checkSoftmax = (x, width) => checkRows(x.length / width, width, (row) => softmax(rowOf(x, row, width)));

/** @type {(x: Float32Array, weight: Float32Array, bias: Float32Array) => Check} */
export function checkLayerNorm(x, weight, bias) {
  const width = weight.length;
  return checkRows(x.length / width, width, (row) => {
    const values = rowOf(x, row, width);
    const mean = sum(values) / width;
    const deviation = Math.sqrt(sum(values, (value) => (value - mean) ** 2) / width + EPSILON);
    return values.map((value, at) => ((value - mean) / deviation) * (weight[at] ?? NaN) + (bias[at] ?? NaN));
  });
}

/**
 * @param {readonly [Float32Array, Float32Array, Float32Array]} inputs
 * @param {{ queries: number, keys: number, dim: number, causal: boolean }} sizes
 * @returns {Check}
 */
export function checkAttention([q, k, v], { queries, keys, dim, causal }) {
  /** @type {(row: number) => Float64Array} */
  const expectedRow = (row) => {
    const [query, start] = [rowOf(q, row, dim), Math.floor(row / queries) * keys * dim];
    const seen = new Float64Array(causal ? (row % queries) + 1 + keys - queries : keys);
    const scores = seen.map((_, key) => sum(query, (value, at) => value * (k[start + key * dim + at] ?? NaN)));
    const weights = softmax(scores.map((score) => score / Math.sqrt(dim)));
    return query.map((_, at) => sum(weights, (weight, key) => weight * (v[start + key * dim + at] ?? NaN)));
  };
  return checkRows(q.length / dim, dim, expectedRow, SAMPLED_ROWS);
}

/** @type {(x: number) => number} x times the normal distribution, from the series x + x³/3 + x⁵/(3·5) + … */
function gelu(x) {
  if (Math.abs(x) > 8) return Math.max(x, 0);
  let series = 0;
  for (let term = x, odd = 3; Math.abs(term) > 1e-12; term *= (x * x) / odd, odd += 2) series += term;
  return x * (0.5 + (series * Math.exp((-x * x) / 2)) / Math.sqrt(2 * Math.PI));
}

/** @type {(product: Float32Array, bias: Float32Array) => Check} */
export const checkGelu = (product, bias) =>
  checkRows(product.length / bias.length, bias.length, (row) =>
    rowOf(product, row, bias.length).map((value, at) => gelu(value + (bias[at] ?? NaN))),
  );

/** @type {(a: Float32Array, b: Float32Array) => Check} */
export const checkSum = (a, b) =>
  checkRows(1, a.length, () => Float64Array.from(a, (value, at) => value + (b[at] ?? NaN)));
