import { matmul } from '../../lib';
import { expectTensor, referenceProduct, upload } from '../support/dense';
import { DEVICES } from '../support/devices';
import { MULTIPLIABLE } from '../support/numbers';
import { expectProduct, integerProduct } from '../support/products';

describe.each(DEVICES)('matmul on %s', (device) => {
  describe.each(MULTIPLIABLE)('%s', (dtype) => {
    const expectSizes = (m: number, n: number, k: number) =>
      expectProduct(device, integerProduct(dtype, [m, k], [k, n]));

    test('0, 1 and a ragged size for each of M, N and K', async () => {
      for (const m of [0, 1, 7]) for (const n of [0, 1, 19]) for (const k of [0, 1, 35]) await expectSizes(m, n, k);
    });

    test.each([
      { kind: 'whole tiles, by block IO', m: 32, n: 64, k: 128 },
      { kind: 'partial tiles, by block IO', m: 13, n: 80, k: 80 },
      { kind: 'block IO for A alone', m: 9, n: 33, k: 64 },
      { kind: 'block IO for B alone, with an odd K', m: 9, n: 64, k: 33 },
      { kind: 'several subgroups, without block IO', m: 37, n: 67, k: 31 },
      { kind: 'several workgroups down', m: 1040, n: 3, k: 5 },
      { kind: 'several workgroups across', m: 2, n: 530, k: 17 },
      { kind: 'several passes along K', m: 7, n: 17, k: 1601 },
    ])('$kind', ({ m, n, k }) => expectSizes(m, n, k));
  });

  test('several workgroups both down and across', () =>
    expectProduct(device, integerProduct('bf16', [260, 32], [32, 264])));

  test.each([
    { a: [3, 5, 7], b: [3, 7, 4] },
    { a: [3, 5, 7], b: [7, 4] },
    { a: [5, 7], b: [3, 7, 4] },
    { a: [1, 5, 7], b: [3, 7, 4] },
    { a: [2, 1, 5, 7], b: [3, 7, 4] },
    { a: [2, 1, 3, 2, 3], b: [1, 4, 1, 3, 2] },
    { a: [0, 5, 7], b: [1, 7, 4] },
    { a: [2, 0, 5, 7], b: [7, 4] },
    { a: [2, 5, 0], b: [2, 0, 4] },
    { a: [2, 3, 8, 32], b: [3, 32, 32] },
    // Each matrix would suit block IO, but the second of A does not start on a multiple of 64 bytes.
    { a: [2, 3, 40], b: [2, 40, 32] },
  ])('batches of $a by $b', ({ a, b }) => expectProduct(device, integerProduct('f16', a, b)));

  test('a result feeds the next product without being awaited', async () => {
    const { a, b } = integerProduct('f32', [9, 9], [9, 9]);
    const product = matmul(upload(a, device), upload(b, device));
    const expected = referenceProduct(a, b);
    await expectTensor(matmul(product, product), referenceProduct(expected, expected));
  });
});

test.each(MULTIPLIABLE)('%s on the CPU, over several blocks of B and several threads', (dtype) =>
  expectProduct('cpu', integerProduct(dtype, [101, 803], [803, 523])),
);

test.each(['pvc', 'lnl', 'ptl'])('the simulator of %s', (target) =>
  expectProduct(`sim:${target}`, integerProduct('bf16', [33, 64], [64, 72])),
);
