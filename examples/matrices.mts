// Matrices in plain JavaScript, for the examples to check their results against.
export type Matrix = number[][];

export const fill = (rows: number, columns: number, valueAt: (row: number, column: number) => number): Matrix =>
  Array.from({ length: rows }, (_, row) => Array.from({ length: columns }, (_, column) => valueAt(row, column)));

/** From -3 to 3. Every dtype holds them, and their products and sums are exact in any order. */
export const smallIntegers = (rows: number, columns: number): Matrix =>
  fill(rows, columns, (row, column) => (((row * 131 + column * 71 + row * column) % 251) % 7) - 3);

export const sum = (terms: number[]): number => terms.reduce((total, term) => total + term, 0);
export const dot = (left: number[], right: number[]): number => sum(left.map((value, n) => value * right[n]!));
export const transpose = (a: Matrix): Matrix => a[0]!.map((_, column) => a.map((row) => row[column]!));

export function multiply(a: Matrix, b: Matrix): Matrix {
  const columns = transpose(b);
  return a.map((row) => columns.map((column) => dot(row, column)));
}

/** NaN if an element is, so that no comparison with a tolerance passes. */
export const largestError = (actual: ArrayLike<number>, expected: Matrix): number =>
  expected.flat().reduce((worst, value, n) => Math.max(worst, Math.abs(actual[n]! - value)), 0);
