// Tunes the library's product, and then a kernel of its own. docs/library.md explains both.
import assert from 'node:assert/strict';
import { autotune, kernel, matmul, tensor, zeros } from 'xetile';
import { multiply, smallIntegers } from './matrices.mjs';

const [left, right] = [smallIntegers(64, 96), smallIntegers(96, 128)];
const [a, b] = [tensor(left), tensor(right)];

const { config } = await autotune(matmul, [a, b]);
const product = matmul(a, b, { config });

assert.deepEqual([...(await product.data())], multiply(left, right).flat());

const matrix = { dtype: 'f32', shape: ['?', '?'] } as const;
const negatorOf = (rows: number) =>
  kernel('negate', { from: matrix, to: matrix }, (x, { from, to }) => {
    const corner = [x.muli(x.blockId('x'), rows), 0] as const;
    x.storeTile(x.subf(0, x.loadTile(x.initTile(from, corner, [rows, 96]))), x.initTile(to, corner, [rows, 96]));
  });
const negated = zeros([64, 96]);

const launchFor = ({ rows }: { rows: number }) => ({ kernel: negatorOf(rows), grid: Math.ceil(64 / rows) });
const configs = [{ rows: 2 }, { rows: 4 }, { rows: 8 }];
const best = await autotune(launchFor, [a, negated], { configs });

const winner = launchFor(best.config);
await winner.kernel.launch({ grid: winner.grid }, a, negated);
assert.deepEqual(
  [...(await negated.data())],
  left.flat().map((value) => 0 - value),
);
