// A call that is like an earlier one is not planned again. None of that may show.
import { layerNorm, matmul, tensor, zeros } from '../../lib';
import { expectTensor, referenceProduct, smallIntegers, upload } from '../support/dense';
import { DEVICES } from '../support/devices';
import { expectError, expectRejection } from '../support/errors';
import { mlirKernel } from '../support/mlir-kernel';

describe.each(DEVICES.slice(0, 2))('a repeated call on %s', (device) => {
  const square = (...values: number[]) => tensor(values, { shape: [2, 2], device });
  const numbersOf = async (result: ReturnType<typeof square>) => [...(await result.data())];

  test('reads its own tensors, and makes its own result', async () => {
    const pairs = [1, 2, 3].map((seed) => [smallIntegers('f32', [5, 9], seed), smallIntegers('f32', [9, 3], -seed)]);
    for (const config of [undefined, { workgroupsAlongK: 2 }]) {
      const results = pairs.map(([a, b]) => matmul(upload(a!, device), upload(b!, device), { config }));
      for (const [n, [a, b]] of pairs.entries()) await expectTensor(results[n]!, referenceProduct(a!, b!));
    }
  });

  test('that takes two launches has its own memory between them', async () => {
    const pairs = [1, 2].map((seed) => [smallIntegers('f32', [2, 8200], seed), smallIntegers('f32', [8200, 2], 7)]);
    const results = pairs.map(([a, b]) => matmul(upload(a!, device), upload(b!, device)));
    for (const [n, [a, b]] of pairs.entries()) await expectTensor(results[n]!, referenceProduct(a!, b!));
  });

  test('tells one tensor twice from two, and views from one another', async () => {
    const [a, b] = [square(1, 2, 3, 4), square(0, 1, 1, 0)];
    expect(await numbersOf(matmul(a, a))).toEqual([7, 10, 15, 22]);
    expect(await numbersOf(matmul(a, b))).toEqual([2, 1, 4, 3]);
    expect(await numbersOf(matmul(a.transpose(), b))).toEqual([3, 1, 4, 2]);
    expect(await numbersOf(matmul(a.slice([0, 0], [1, 2]), b))).toEqual([2, 1]);
    expect(await numbersOf(matmul(a.slice([1, 0], [1, 2]), b))).toEqual([4, 3]);
  });

  test('follows its options, also when they are inherited', async () => {
    const [a, b] = [square(1, -2, 3, -4), square(1, 0, 0, 1)];
    class Relu {
      get activation() {
        return 'relu' as const;
      }
    }
    expect(await numbersOf(matmul(a, b, {}))).toEqual([1, -2, 3, -4]);
    expect(await numbersOf(matmul(a, b, new Relu()))).toEqual([1, 0, 3, 0]);
    expect(await numbersOf(matmul(a, b, { activation: 'relu' }))).toEqual([1, 0, 3, 0]);
    expect(await numbersOf(matmul(a, b, { bias: square(1, 1, 1, 1) }))).toEqual([2, -1, 4, -3]);
    expect(await numbersOf(matmul(a, b, { bias: square(2, 2, 2, 2) }))).toEqual([3, 0, 5, -2]);
    expect((await layerNorm(square(-3, 3, 0, 0), { eps: 7 }).data())[1]).toBeCloseTo(3 / 4, 5);
    expect((await layerNorm(square(-3, 3, 0, 0), { eps: 16 }).data())[1]).toBeCloseTo(3 / 5, 5);
  });

  test('writes to its own `out`, and refuses what the first call would have', async () => {
    const [a, b] = [square(1, 2, 3, 4), square(0, 1, 1, 0)];
    for (const out of [zeros([2, 2], { device }), zeros([2, 2], { device })]) {
      expect(matmul(a, b, { out })).toBe(out);
      expect(await numbersOf(out)).toEqual([2, 1, 4, 3]);
    }
    expectError(() => matmul(a, b, { out: a }), 'INVALID_ARGUMENT', /overlaps a/);
    matmul(a, b);
    b.dispose();
    expectError(() => matmul(a, b), 'DISPOSED');
  });
});

test('a repeated call fails if an input has', async () => {
  const failing = mlirKernel(
    '%out: memref<2x2xf32>, %at: index, %x: f32',
    'memref.store %x, %out[%at, %at] : memref<2x2xf32>',
  );
  const [good, bad] = [zeros([2, 2], { device: 'cpu' }), zeros([2, 2], { device: 'cpu' })];
  await matmul(good, good).ready();
  void failing.launch({ grid: 1 }, bad, 2, 0);
  await expectRejection(matmul(bad, bad).ready(), 'KERNEL_FAULT');
  await matmul(good, good).ready();
});
