// Files of raw f32 values, in which the benchmark's processes pass inputs and results.
import { closeSync, openSync, readSync, statSync } from 'node:fs';

/** @type {(path: string, values: Float32Array, first: number) => void} */
export function readFloatsInto(path, values, first) {
  const file = openSync(path, 'r');
  try {
    for (let done = 0; done < values.byteLength;) {
      const count = readSync(file, values, done, Math.min(values.byteLength - done, 2 ** 30), first * 4 + done);
      if (count === 0) throw new Error(`${path} is too short.`);
      done += count;
    }
  } finally {
    closeSync(file);
  }
}

/** @type {(path: string) => Float32Array} */
export function readFloats(path) {
  const values = new Float32Array(statSync(path).size / 4);
  readFloatsInto(path, values, 0);
  return values;
}

/** @type {(shape: readonly number[]) => number} */
export const sizeOf = (shape) => shape.reduce((size, length) => size * length, 1);

/** @type {(values: ArrayLike<number>, rows: number, columns: number, run?: number) => Float32Array} Of each matrix in a batch. A cell is `run` values. */
export function transposed(values, rows, columns, run = 1) {
  const result = new Float32Array(values.length);
  for (let start = 0, from = 0; start < values.length; start += rows * columns * run) {
    for (let row = 0; row < rows; row++) {
      for (let column = 0; column < columns; column++) {
        const to = start + (column * rows + row) * run;
        for (let step = 0; step < run; step++) result[to + step] = values[from++] ?? NaN;
      }
    }
  }
  return result;
}
