// docs/tutorials/tiled-gemm.md explains this program.
import assert from 'node:assert/strict';
import { explain, tensor, zeros } from 'xetile';
import { gemm } from './gemm.mjs';
import { multiply, smallIntegers } from './matrices.mjs';

const [m, n, k] = [150, 200, 70];
const [left, right] = [smallIntegers(m, k), smallIntegers(k, n)];

const a = tensor(left, { dtype: 'bf16' });
const b = tensor(right, { dtype: 'bf16' });
const c = zeros([m, n]);
await gemm.launch({ grid: [Math.ceil(n / 128), Math.ceil(m / 128)] }, a, b, c);

assert.deepEqual([...(await c.data())], multiply(left, right).flat());

console.log(String(explain(gemm, 'bmg', { like: { a, b, c } })));

const padded = zeros([m, 72], { dtype: 'bf16' }).slice([0, 0], [m, k]).copyFrom(a);
console.log(String(explain(gemm, 'bmg', { like: { a: padded, b, c } })).split('\n')[0]);
