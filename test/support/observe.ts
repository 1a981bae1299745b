// No op stores an index, so a kernel shows one by where it puts marks: in row r, at the column that byte r names.
import { type Index, kernel, type KernelBuilder, type Scalar, zeros } from '../../lib';

const BYTES = 8;

/** Builds a kernel of two indices. The function returned launches it, and gives the indices that `body` computes. */
export function observeIndices(
  device: string,
  body: (x: KernelBuilder, first: Scalar<'index'>, second: Scalar<'index'>) => readonly Index[],
): (first?: number | bigint, second?: number | bigint) => Promise<bigint[]> {
  let count = 0;
  const parameters = { marks: { dtype: 'u8', shape: ['?', BYTES, 256] }, first: 'index', second: 'index' } as const;
  const built = kernel('observe', parameters, (x, { marks, first, second }) => {
    const mark = x.constant(1, 'u8', [1, 1]);
    for (const value of body(x, first, second)) {
      const position = count++;
      x.for(0, BYTES, 1, [value], (row, [rest]) => {
        x.storeTile(mark, x.initTile(marks, [position, row, x.remui(rest, 256)], [1, 1]));
        return [x.divui(rest, 256)];
      });
    }
  });

  return async (first = 0, second = 0) => {
    const marks = zeros([count, BYTES, 256], { dtype: 'u8', device });
    await built.launch({ grid: 1 }, marks, first, second);
    const data = await marks.data();
    const bytes = Uint8Array.from({ length: count * BYTES }, (_, row) => {
      const column = data.subarray(row * 256, (row + 1) * 256).indexOf(1);
      if (column < 0) throw new Error(`The kernel left no mark in row ${row}.`);
      return column;
    });
    return [...new BigInt64Array(bytes.buffer)];
  };
}
