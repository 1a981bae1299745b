import { type CompileOptions, getDevice, matmulKernel, zeros } from '../../lib';
import { expectTensor, filled, referenceProduct } from '../support/dense';
import { DEVICES } from '../support/devices';
import { expectError } from '../support/errors';
import { embed, place } from '../support/placement';
import { integerProduct } from '../support/products';

describe.each(DEVICES)('matmulKernel launched by hand on %s', (device) => {
  const { target } = getDevice(device);

  test.each([
    { dtype: 'f32', transposeA: false, transposeB: false },
    { dtype: 'bf16', transposeA: true, transposeB: false },
    { dtype: 'i8', transposeA: false, transposeB: true },
  ] as const)('writes a slice and nothing around it: %j', async (options) => {
    const [m, n, k] = [10, 300, 64];
    const { a, b } = integerProduct(options.dtype, [m, k], [k, n]);
    const expected = referenceProduct(a, b);
    const operand = (isTransposed: boolean) => ({ order: isTransposed ? [1, 0] : [0, 1] });
    const built = matmulKernel({ m, n, k, target, ...options });
    const [left, right] = [
      place(a, device, operand(options.transposeA)),
      place(b, device, operand(options.transposeB)),
    ];

    for (const margins of [
      { before: [1, 16], after: [1, 4] },
      { before: [1, 1], after: [1, 1] },
    ]) {
      const c = place(filled(expected.dtype, [m, n], 7), device, margins);
      await built.launch({ grid: built.grid }, left.view, right.view, c.view);
      await expectTensor(c.parent, embed(expected, margins).parent);
    }
  });

  test('refuses an operand of the other orientation', () => {
    const built = matmulKernel({ m: 4, n: 4, k: 4, target });
    const square = zeros([4, 4], { device });
    const launch = () => built.launch({ grid: built.grid }, square, square.transpose(), square);
    expectError(launch, 'SHAPE_MISMATCH', "'b'", '[?, 1]', '[1, 4]');
  });
});

describe('compiling', () => {
  const layouts = (size: number, options?: CompileOptions) =>
    matmulKernel({ m: size, n: size, k: size, dtype: 'f16', target: 'bmg', transposeB: true })
      .compile('bmg', options)
      .arguments.flatMap((argument) => (argument.kind === 'pointer' ? [argument.blockLayout] : []));

  test('assumes block IO only for sizes that allow it', () => {
    expect(layouts(64)).toEqual(['row-major', 'column-major', 'row-major']);
    expect(layouts(33)).toEqual(['none', 'none', 'none']);
  });

  test("keeps the kernel's own sizes for the operands that `like` leaves out", () => {
    expect(layouts(33, { like: undefined })).toEqual(['none', 'none', 'none']);
    expect(layouts(33, { like: { a: [33, 64] } })).toEqual(['row-major', 'none', 'none']);
  });

  test('refuses options that are no object', () => {
    expectError(() => layouts(33, null as never), 'INVALID_ARGUMENT', 'an object', 'null');
    expectError(() => layouts(33, { like: 3 as never }), 'INVALID_ARGUMENT', 'an object', '3');
  });
});
