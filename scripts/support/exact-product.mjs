// Products of integers so small that every dtype holds them and f32 sums them exactly, in any order. So a result is
// right or wrong, and Freivalds' method can judge every element of it in the time that it takes to read them.

/** @typedef {{ batches: number, m: number, n: number, k: number }} Sizes */
/** @typedef {Sizes & { a: Int8Array, b: Int8Array }} Problem Both matrices are row-major. */

const GREATEST_VALUE = 7;
const GREATEST_SUM = 2 ** 24;

/** @type {(k: number) => number} */
const greatestValueFor = (k) => Math.min(GREATEST_VALUE, Math.floor(Math.sqrt(GREATEST_SUM / k)));

/** @returns {(count: number) => number} Draws whole numbers below `count`, the same ones in every run. */
function randomIntegers() {
  let state = 1;
  return (count) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * count);
  };
}

/**
 * @param {Sizes} sizes
 * @param {{ isSigned: boolean }} options
 * @returns {Problem}
 */
export function exactProblem({ batches, m, n, k }, { isSigned }) {
  if (k > GREATEST_SUM) throw new Error(`K is ${k}, and f32 sums of more than ${GREATEST_SUM} terms are not exact.`);
  const greatest = greatestValueFor(k);
  const least = isSigned ? -greatest : 0;
  const draw = randomIntegers();
  const [a, b] = [new Int8Array(batches * m * k), new Int8Array(batches * k * n)];
  for (const matrix of [a, b]) {
    for (let position = 0; position < matrix.length; position++) matrix[position] = least + draw(greatest - least + 1);
  }
  return { batches, m, n, k, a, b };
}

/** @type {(left: ArrayLike<number>, start: number, right: Float64Array) => number} */
function dot(left, start, right) {
  let sum = 0;
  for (let position = 0; position < right.length; position++) {
    sum += (left[start + position] ?? NaN) * (right[position] ?? NaN);
  }
  return sum;
}

/**
 * Compares `c · x` with `a · (b · x)`, in doubles that stay exact. No weight of `x` is zero, so a row with one wrong
 * element always differs; several wrong ones cancel about as rarely as two weights are equal.
 * @param {Problem} problem
 * @param {ArrayLike<number>} c
 * @returns {string | undefined} What is wrong, if anything is.
 */
export function findFault({ batches, m, n, k, a, b }, c) {
  if (c.length !== batches * m * n) return `it has ${c.length} elements, not ${batches * m * n}`;
  // A small fraction could be rounded away in a weighted sum.
  for (let position = 0; position < c.length; position++) {
    if (!Number.isInteger(c[position])) return `element ${position} is ${c[position]}, which is not an integer`;
  }
  const draw = randomIntegers();
  const weights = Math.min(2 ** 24, Math.floor(2 ** 52 / (n * k * greatestValueFor(k) ** 2)));
  const x = Float64Array.from({ length: n }, () => 1 + draw(weights));
  for (let batch = 0; batch < batches; batch++) {
    const bx = Float64Array.from({ length: k }, (_, step) => dot(b, (batch * k + step) * n, x));
    for (let row = 0; row < m; row++) {
      const line = batch * m + row;
      if (dot(c, line * n, x) !== dot(a, line * k, bx)) return `row ${row} of batch ${batch} is wrong`;
    }
  }
  return undefined;
}
