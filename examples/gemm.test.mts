// Tests of a kernel that need no GPU. docs/testing.md explains them.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { check, compare, explain, tensor, zeros } from 'xetile';
import { gemm } from './gemm.mjs';
import { multiply, smallIntegers } from './matrices.mjs';

const [left, right] = [smallIntegers(130, 40), smallIntegers(40, 24)];
const grid = [1, 2];

const argumentsOn = (device: string) =>
  [
    tensor(left, { dtype: 'bf16', device }),
    tensor(right, { dtype: 'bf16', device }),
    zeros([130, 24], { device }),
  ] as const;

for (const device of ['cpu', 'sim:bmg', 'sim:dg2', 'sim:generic']) {
  test(`is right on ${device}`, async () => {
    const [a, b, c] = argumentsOn(device);
    await gemm.launch({ grid }, a, b, c);
    assert.deepEqual([...(await c.data())], multiply(left, right).flat());
  });
}

test('has no race', async () => {
  const { findings } = await check(gemm, { grid }, ...argumentsOn('cpu'));
  assert.deepEqual(findings, []);
});

test('agrees with the CPU op by op', async () => {
  const { passed, departure } = await compare(gemm, { grid, device: 'sim:bmg' }, ...argumentsOn('cpu'));
  assert(passed, departure?.message ?? 'An output departs.');
});

test('stays on the fast paths, within its registers', () => {
  const report = explain(gemm, 'bmg', { like: { a: [4096, 4096], b: [4096, 4096], c: [4096, 4096] } });
  const isSlow = report.ops.some(({ paths }) => paths.some(({ reason }) => reason));
  assert(!isSlow && report.registers.needed <= report.registers.limit, String(report));
});
