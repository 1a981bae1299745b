// docs/tutorials/fusion.md explains this program.
import assert from 'node:assert/strict';
import { kernel, matmul, tensor, zeros } from 'xetile';
import { fill, largestError, multiply, smallIntegers, sum } from './matrices.mjs';

const [tokens, width, classes] = [40, 64, 50];
const [inputs, weights] = [smallIntegers(tokens, width), smallIntegers(width, classes)];
const sums = multiply(inputs, weights);
const [a, b] = [tensor(inputs, { dtype: 'bf16' }), tensor(weights, { dtype: 'bf16' })];

const offsets = Array.from({ length: classes }, (_, column) => column - 25);
const layer = matmul(a, b, { bias: tensor(offsets), activation: 'relu' });

const rectified = fill(tokens, classes, (row, column) => Math.max(sums[row]![column]! + offsets[column]!, 0));
assert.equal(largestError(await layer.data(), rectified), 0);

const scales = Array.from({ length: classes }, (_, column) => 2 ** -(column % 4));
const dequantized = matmul(a.astype('i8'), b.astype('i8'), {
  outType: 'f32',
  extras: { scale: tensor(scales), limit: 6 },
  epilogue: (x, values, { scale, limit }) => x.minimumf(x.mulf(values, scale), limit),
});

const clamped = fill(tokens, classes, (row, column) => Math.min(sums[row]![column]! * scales[column]!, 6));
assert.equal(largestError(await dequantized.data(), clamped), 0);

const input = { dtype: 'bf16', shape: ['?', '?'] } as const;
const output = { dtype: 'f32', shape: ['?', '?'] } as const;

const classify = kernel('classify', { a: input, b: input, c: output }, (x, { a, b, c }) => {
  const row = x.muli(x.blockId('x'), 8);
  const [logits] = x.for(0, x.dim(a, 1), 16, [x.constant(0, 'f32', [8, 64])], (k, [sums]) => {
    const left = x.loadTile(x.initTile(a, [row, k], [8, 16]));
    const right = x.loadTile(x.initTile(b, [k, 0], [16, 64]));
    return [x.tileMma(left, right, sums)];
  });

  const isClass = x.createMask([8, x.dim(c, 1)], [8, 64]);
  const scores = x.select(isClass, logits, -Infinity);
  const highest = x.broadcast(x.reduction('maximumf', scores, [1]), [8, 64]);
  const powers = x.exp(x.subf(scores, highest));
  const totals = x.broadcast(x.reduction('add', powers, [1]), [8, 64]);
  x.storeTile(x.divf(powers, totals), x.initTile(c, [row, 0], [8, 64]));
});

const probabilities = zeros([tokens, classes]);
await classify.launch({ grid: Math.ceil(tokens / 8) }, a, b, probabilities);

const softmax = sums.map((row) => row.map((value) => Math.exp(value) / sum(row.map(Math.exp))));
assert(largestError(await probabilities.data(), softmax) < 1e-5);
console.log('All three are right.');
