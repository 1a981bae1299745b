// docs/tutorials/workgroups.md explains this program.
import assert from 'node:assert/strict';
import { check, type Index, kernel, tensor, zeros } from 'xetile';
import { multiply, smallIntegers } from './matrices.mjs';

const input = { dtype: 'bf16', shape: ['?', '?'] } as const;
const output = { dtype: 'f32', shape: ['?', '?'] } as const;
const DEPTH = 32;
const AHEAD = 3;

const sumsMap = { sgLayout: [4, 4], sgData: [32, 32] } as const;
const prefetchMapA = { sgLayout: [16, 1], sgData: [8, 32] } as const;
const prefetchMapB = { sgLayout: [4, 4], sgData: [8, 32] } as const;

const gemm = kernel('prefetching_gemm', { a: input, b: input, c: output }, (x, { a, b, c }) => {
  const row = x.muli(x.blockId('y'), 128);
  const column = x.muli(x.blockId('x'), 128);

  const prefetch = (k: Index): void => {
    x.prefetchTile(x.initTile(a, [row, k], [128, DEPTH], { wgMap: prefetchMapA }));
    x.prefetchTile(x.initTile(b, [k, column], [DEPTH, 128], { wgMap: prefetchMapB }));
  };
  for (let step = 0; step < AHEAD; step++) prefetch(step * DEPTH);

  const [product] = x.for(0, x.dim(a, 1), DEPTH, [x.constant(0, 'f32', [128, 128])], (k, [sums]) => {
    const left = x.loadTile(x.initTile(a, [row, k], [128, DEPTH]));
    const right = x.loadTile(x.initTile(b, [k, column], [DEPTH, 128]));
    prefetch(x.addi(k, AHEAD * DEPTH));
    return [x.tileMma(left, right, sums)];
  });
  x.storeTile(product, x.initTile(c, [row, column], [128, 128], { wgMap: sumsMap }));
});

const [left, right] = [smallIntegers(100, 136), smallIntegers(136, 144)];
const c = zeros([100, 144]);
await gemm.launch({ grid: [2, 1] }, tensor(left, { dtype: 'bf16' }), tensor(right, { dtype: 'bf16' }), c);
assert.deepEqual([...(await c.data())], multiply(left, right).flat());

const rows = { dtype: 'f32', shape: [4, 16] } as const;

const reverser = (waits: boolean) =>
  kernel('reverse_rows', { source: rows, result: rows }, (x, { source, result }) => {
    const shared = x.alloc('f32', [4, 16]);
    const [mine, theirs] = [x.subgroupId(), x.subi(3, x.subgroupId())];
    x.storeTile(x.loadTile(x.initTile(source, [mine, 0], [1, 16])), x.initTile(shared, [mine, 0], [1, 16]));
    if (waits) x.barrier();
    x.storeTile(x.loadTile(x.initTile(shared, [theirs, 0], [1, 16])), x.initTile(result, [mine, 0], [1, 16]));
  });

const values = smallIntegers(4, 16);
const [source, result] = [tensor(values), zeros([4, 16])];
await reverser(true).launch({ grid: 1, subgroups: 4 }, source, result);
assert.deepEqual([...(await result.data())], values.toReversed().flat());

const { findings } = await check(reverser(false), { grid: 1, subgroups: 4 }, source, result);
for (const { kind, reason } of findings) console.log(`${kind}: ${reason}`);
