// A transformer block from the library's calls, which checks itself against plain JavaScript.
import assert from 'node:assert/strict';
import { attention, layerNorm, matmul, type Tensor, tensor } from 'xetile';
import { dot, fill, largestError, type Matrix, multiply, sum, transpose } from './matrices.mjs';

const [tokens, heads, keyHeads, headSize, hidden] = [45, 4, 2, 32, 200];
const width = heads * headSize;

/** The same numbers on every run, in a range that keeps each layer's output near 1. */
let seed = 1;
const random = (rows: number, columns: number, reach = Math.sqrt(3 / rows)): Matrix =>
  fill(rows, columns, () => Math.fround(((seed = (seed * 48271) % 0x7fffffff) / 2 ** 30 - 1) * reach));

const input = random(tokens, width, 1);
const model = {
  attentionGain: random(1, width),
  feedGain: random(1, width),
  qkv: random(width, (heads + 2 * keyHeads) * headSize),
  projection: random(width, width),
  up: random(width, hidden),
  upBias: random(1, hidden),
  down: random(hidden, width),
};
type Model<T> = Record<keyof typeof model, T>;

function block(x: Tensor<'f32'>, model: Model<Tensor<'f32'>>): Tensor<'f32'> {
  const productPlus = (a: Tensor<'f32'>, b: Tensor<'f32'>, residual: Tensor<'f32'>): Tensor<'f32'> =>
    matmul(a, b, { extras: { residual }, epilogue: (x, sums, { residual }) => x.addf(sums, residual) });

  // One product gives the queries, keys and values of every head, and attention reads them where they lie.
  const normal = layerNorm(x, { weight: model.attentionGain.reshape([width]) });
  const qkv = matmul(normal, model.qkv).reshape([1, tokens, heads + 2 * keyHeads, headSize]);
  const headsOf = (first: number, count: number): Tensor<'f32'> =>
    qkv.slice([0, 0, first, 0], [1, tokens, count, headSize]).permute([0, 2, 1, 3]);
  const [q, k, v] = [headsOf(0, heads), headsOf(heads, keyHeads), headsOf(heads + keyHeads, keyHeads)];
  const mixed = attention(q, k, v, { causal: true }).permute([0, 2, 1, 3]).contiguous();
  const attended = productPlus(mixed.reshape([tokens, width]), model.projection, x);

  const feed = layerNorm(attended, { weight: model.feedGain.reshape([width]) });
  return productPlus(matmul(feed, model.up, { bias: model.upBias, activation: 'silu' }), model.down, attended);
}

const add = (a: Matrix, b: Matrix): Matrix => a.map((row, n) => row.map((value, at) => value + b[n % b.length]![at]!));

const normalize = (a: Matrix, [gain]: Matrix): Matrix =>
  a.map((row) => {
    const mean = sum(row) / width;
    const centred = row.map((value) => value - mean);
    const deviation = Math.sqrt(dot(centred, centred) / width + 1e-5);
    return centred.map((value, n) => (value / deviation) * gain![n]!);
  });

function reference(x: Matrix): Matrix {
  const qkv = multiply(normalize(x, model.attentionGain), model.qkv);
  const headOf = (row: number[], head: number): number[] => row.slice(head * headSize, (head + 1) * headSize);
  const mixed = qkv.map((row, token) =>
    Array.from({ length: heads }, (_, head) => {
      const seen = qkv.slice(0, token + 1);
      const keyHead = heads + Math.floor(head / (heads / keyHeads));
      const weights = seen.map((other) => Math.exp(dot(headOf(row, head), headOf(other, keyHead)) / headSize ** 0.5));
      const values = transpose(seen.map((other) => headOf(other, keyHead + keyHeads)));
      return values.map((column) => dot(weights, column) / sum(weights));
    }).flat(),
  );
  const attended = add(multiply(mixed, model.projection), x);
  const raised = add(multiply(normalize(attended, model.feedGain), model.up), model.upBias);
  const activated = raised.map((row) => row.map((value) => value / (1 + Math.exp(-value))));
  return add(multiply(activated, model.down), attended);
}

const upload = (values: Matrix): Tensor<'f32'> => tensor(values, { dtype: 'f32' });
const weights = Object.fromEntries(Object.entries(model).map(([name, values]) => [name, upload(values)]));
const output = block(upload(input), weights as Model<Tensor<'f32'>>);

const worst = largestError(await output.data(), reference(input));
assert(worst < 1e-4, `The block is wrong by ${worst}.`);
console.log(`The block is right on ${output.device.name}: no element is off by more than ${worst.toExponential(1)}.`);
