// Operands are read where they lie, and nothing around them gets into the result.
import { matmul } from '../../lib';
import { expectTensor, matrix, referenceProduct, upload } from '../support/dense';
import { DEVICES } from '../support/devices';
import type { Placement } from '../support/placement';
import { expectProduct, integerProduct } from '../support/products';

const TRANSPOSED: Placement = { order: [1, 0] };

describe.each(DEVICES)('matmul on %s', (device) => {
  describe.each(['f32', 'f16', 'i8'] as const)('%s', (dtype) => {
    describe.each([
      { sizes: 'aligned', m: 64, n: 64, k: 64 },
      { sizes: 'ragged', m: 19, n: 21, k: 37 },
    ])('$sizes', ({ m, n, k }) => {
      test.each([
        { which: 'A', placeA: TRANSPOSED },
        { which: 'B', placeB: TRANSPOSED },
        { which: 'both', placeA: TRANSPOSED, placeB: TRANSPOSED },
      ])('with $which transposed', (views) =>
        expectProduct(device, { ...integerProduct(dtype, [m, k], [k, n]), ...views }),
      );
    });

    test.each([
      { kind: 'aligned', before: [2, 64], after: [1, 60] },
      { kind: 'one element off', before: [0, 1], after: [1, 59] },
      { kind: '16 elements off', before: [1, 16], after: [0, 44] },
      { kind: 'at an odd pitch', before: [0, 0], after: [0, 1] },
    ])('slices that are $kind', async ({ before, after }) => {
      const rows = { before, after };
      const columns = { ...TRANSPOSED, before: before.toReversed(), after: after.toReversed() };
      await expectProduct(device, { ...integerProduct(dtype, [5, 68], [68, 68]), placeA: rows, placeB: rows });
      await expectProduct(device, { ...integerProduct(dtype, [5, 68], [68, 9]), placeA: rows, placeB: columns });
    });

    test.each([
      { kind: 'neither of the last two strides is 1', order: [1, 2, 0] },
      { kind: 'the same, transposed', order: [2, 1, 0] },
      { kind: 'the batch axis lies between the others', order: [1, 0, 2] },
    ])('permuted so that $kind', ({ order }) =>
      expectProduct(device, {
        ...integerProduct(dtype, [3, 5, 64], [3, 64, 18]),
        placeA: { order },
        placeB: { order },
      }),
    );
  });

  test('a column and a row that are cut from larger matrices', async () => {
    for (const cut of [
      { before: [1, 2], after: [3, 4] },
      { ...TRANSPOSED, before: [1, 2] },
    ]) {
      await expectProduct(device, { ...integerProduct('bf16', [5, 1], [1, 7]), placeA: cut, placeB: cut });
      await expectProduct(device, { ...integerProduct('bf16', [1, 9], [9, 1]), placeA: cut, placeB: cut });
    }
  });

  test('a matrix of distinct values times its own transpose', async () => {
    const a = matrix('f16', 16, 32, (row, column) => row * 32 + column - 256);
    const onDevice = upload(a, device);
    const transposed = matrix('f16', 32, 16, (row, column) => a.values[column * 32 + row]!);
    await expectTensor(matmul(onDevice, onDevice.transpose()), referenceProduct(a, transposed));
  });
});

test.each(['f32', 'bf16', 'u8'] as const)(
  'transposed %s on the CPU, over several passes and gathered strips',
  (dtype) =>
    expectProduct('cpu', { ...integerProduct(dtype, [203, 811], [811, 70]), placeA: TRANSPOSED, placeB: TRANSPOSED }),
);
