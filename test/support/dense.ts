// Row-major arrays in plain JavaScript: the inputs of tests, and what their results are held against.
import { type DType, type Tensor, tensor } from '../../lib';
import { isFloat, sumType } from './numbers';

export interface Dense<D extends DType = DType> {
  readonly dtype: D;
  readonly shape: readonly number[];
  readonly values: number[];
}

export const countOf = (shape: readonly number[]): number => shape.reduce((count, size) => count * size, 1);

/** `valueAt` gets each row-major position in turn. */
export function dense<D extends DType>(dtype: D, shape: readonly number[], valueAt: (n: number) => number): Dense<D> {
  // This takes a fraction of the time of `Array.from`.
  const values: number[] = [];
  for (let n = 0, count = countOf(shape); n < count; n++) values.push(valueAt(n));
  return { dtype, shape, values };
}

export const filled = <D extends DType>(dtype: D, shape: readonly number[], value: number): Dense<D> =>
  dense(dtype, shape, () => value);

export const matrix = <D extends DType>(
  dtype: D,
  rows: number,
  columns: number,
  valueAt: (row: number, column: number) => number,
): Dense<D> => dense(dtype, [rows, columns], (n) => valueAt(Math.floor(n / columns), n % columns));

/** Uniform in [0, 1), and the same on every run. */
export function randomNumbers(seed: number): () => number {
  const { imul } = Math;
  let state = seed;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = imul(state ^ (state >>> 16), 0x21f0aaad);
    const again = imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((again ^ (again >>> 15)) >>> 0) / 2 ** 32;
  };
}

/** Random integers from `-reach` to `reach`, or for u8 from 0 to twice that. Sums of their products are exact. */
export function smallIntegers<D extends DType>(dtype: D, shape: readonly number[], seed: number, reach = 2): Dense<D> {
  const random = randomNumbers(seed);
  return dense(dtype, shape, () => ((random() * (2 * reach + 1)) | 0) - (dtype === 'u8' ? 0 : reach));
}

export function coordinatesOf(position: number, shape: readonly number[]): number[] {
  return shape.map((size, axis) => Math.floor(position / countOf(shape.slice(axis + 1))) % size);
}

/** The product with broadcast batch axes. Floats are summed in f64, and integers wrap to i32. */
export function referenceProduct(a: Dense, b: Dense): Dense {
  const [m, k, n] = [a.shape.at(-2)!, a.shape.at(-1)!, b.shape.at(-1)!];
  const rank = Math.max(a.shape.length, b.shape.length);
  const batchOf = ({ shape }: Dense) => [...Array<number>(rank - shape.length).fill(1), ...shape.slice(0, -2)];
  const batch = batchOf(a).map((size, axis) => (size === 1 ? batchOf(b)[axis]! : size));
  const wraps = !isFloat(a.dtype);
  const values: number[] = [];
  for (let position = 0; position < countOf(batch); position++) {
    const coordinates = coordinatesOf(position, batch);
    const matrixIn = (operand: Dense) =>
      batchOf(operand).reduce((index, size, axis) => index * size + (coordinates[axis]! % size), 0);
    const [startA, startB] = [matrixIn(a) * m * k, matrixIn(b) * k * n];
    for (let row = 0; row < m; row++) {
      const sums = new Float64Array(n);
      for (let step = 0; step < k; step++) {
        const factor = a.values[startA + row * k + step]!;
        for (let column = 0; column < n; column++) sums[column]! += factor * b.values[startB + step * n + column]!;
      }
      for (const sum of sums) values.push(wraps ? sum | 0 : sum);
    }
  }
  return { dtype: sumType(a.dtype), shape: [...batch, m, n], values };
}

export const upload = <D extends DType>({ dtype, shape, values }: Dense<D>, device: string): Tensor<D> =>
  tensor(Float64Array.from(values), { dtype, shape, device });

export async function download(source: Tensor): Promise<Dense> {
  const data = await source.data();
  const values: number[] = [];
  for (let n = 0; n < data.length; n++) values.push(Number(data[n]));
  return { dtype: source.dtype, shape: source.shape, values };
}

/** Exact, but NaN equals NaN and the sign of a zero is ignored. A failure lists the first few places. */
export function expectDense(actual: Dense, expected: Dense, label = 'result'): void {
  const wrong: string[] = [];
  for (let n = 0; n < expected.values.length && wrong.length < 5; n++) {
    const [got, wanted] = [actual.values[n], expected.values[n]];
    if (got === wanted || Object.is(got, wanted)) continue;
    wrong.push(`${label}[${coordinatesOf(n, expected.shape).join(', ')}] is ${got}, not ${wanted}`);
  }
  const summary = ({ dtype, shape, values }: Dense) => ({ dtype, shape, length: values.length });
  expect({ ...summary(actual), wrong }).toEqual({ ...summary(expected), wrong: [] });
}

export async function expectTensor(actual: Tensor, expected: Dense, label?: string): Promise<void> {
  expectDense(await download(actual), expected, label);
}
