// A workgroup-level GEMM that checks its own result. docs/kernels.md explains it.
import assert from 'node:assert/strict';
import { kernel, tensor, zeros } from 'xetile';

// #region kernel
const input = { dtype: 'bf16', shape: ['?', '?'] } as const;
const output = { dtype: 'f32', shape: ['?', '?'] } as const;

const gemm = kernel('gemm', { a: input, b: input, c: output }, (x, { a, b, c }) => {
  const row = x.muli(x.blockId('y'), 128);
  const column = x.muli(x.blockId('x'), 128);

  const [product] = x.for(0, x.dim(a, 1), 32, [x.constant(0, 'f32', [128, 128])], (k, [sums]) => {
    const left = x.loadTile(x.initTile(a, [row, k], [128, 32]));
    const right = x.loadTile(x.initTile(b, [k, column], [32, 128]));
    return [x.tileMma(left, right, sums)];
  });

  // 4×4 subgroups hold 32×32 sums each. Every other map follows from this one.
  const wgMap = { sgLayout: [4, 4], sgData: [32, 32] } as const;
  x.storeTile(product, x.initTile(c, [row, column], [128, 128], { wgMap }));
});
// #endregion

// No size is a multiple of its tile's. Products of these small integers are exact.
const [m, n, k] = [150, 200, 70];
const valueOfA = (row: number, step: number): number => ((row + 2 * step) % 5) - 2;
const valueOfB = (step: number, column: number): number => ((3 * step + column) % 7) - 3;

const fill = (rows: number, columns: number, valueAt: (row: number, column: number) => number): number[][] =>
  Array.from({ length: rows }, (_, row) => Array.from({ length: columns }, (_, column) => valueAt(row, column)));

async function main(): Promise<void> {
  // #region launch
  const a = tensor(fill(m, k, valueOfA), { dtype: 'bf16' });
  const b = tensor(fill(k, n, valueOfB), { dtype: 'bf16' });
  const c = zeros([m, n]);
  await gemm.launch({ grid: [Math.ceil(n / 128), Math.ceil(m / 128)] }, a, b, c);
  // #endregion

  const expected = fill(m, n, (row, column) => {
    let sum = 0;
    for (let step = 0; step < k; step++) sum += valueOfA(row, step) * valueOfB(step, column);
    return sum;
  });
  assert.deepEqual([...(await c.data())], expected.flat());
  console.log(`The ${m}×${n} product is right on ${c.device.name}.`);
}

void main();
