// Bias, activation, epilogue, outType, out and tf32.
import { matmul, tensor, zeros } from '../../lib';
import { planMatmul } from '../../lib/kernels/matmul-plan';
import { ACTIVATIONS, broadcastAt, expectWithin, type Fusion, reals, referenceMatmul } from '../support/bounded';
import { type Dense, dense, expectTensor, filled, referenceProduct, smallIntegers, upload } from '../support/dense';
import { DEVICES } from '../support/devices';
import { convertTo } from '../support/numbers';
import { embed, place } from '../support/placement';
import { integerProduct } from '../support/products';

const ACTIVATION_NAMES = Object.keys(ACTIVATIONS) as (keyof typeof ACTIVATIONS)[];

const mapped = (source: Dense, change: (value: number, n: number) => number, dtype = source.dtype): Dense => ({
  ...source,
  dtype,
  values: source.values.map(change),
});

describe.each(DEVICES)('matmul on %s', (device) => {
  const put = (source: Dense) => upload(source, device);
  const expectFused = (a: Dense, b: Dense, fusion: Fusion) =>
    expectWithin(
      matmul(put(a), put(b), { ...fusion, bias: fusion.bias && put(fusion.bias) }),
      referenceMatmul(a, b, fusion),
    );

  describe.each(ACTIVATION_NAMES)('%s', (activation) => {
    test.each([
      { dtype: 'f32', outType: 'f32', m: 7, n: 19, k: 5 },
      { dtype: 'bf16', outType: 'f16', m: 9, n: 32, k: 32 },
    ] as const)('after a bias, from $dtype to $outType', ({ dtype, outType, m, n, k }) =>
      expectFused(reals(dtype, [m, k], 1), reals(dtype, [k, n], 2), {
        bias: reals(dtype, [n], 3),
        activation,
        outType,
      }),
    );

    test('of large, tiny and infinite sums', () => {
      const sizes = [0, 1e-40, 1e-20, 1e-4, 1, 5, 20, 88, 104, 1e20, 3e38, Infinity, NaN].map(Math.fround);
      const sums = dense('f32', [1, 2 * sizes.length], (n) => sizes[n >> 1]! * (n % 2 ? -1 : 1));
      return expectFused(filled('f32', [1, 1], 1), sums, { activation });
    });
  });

  test('a bias and an activation are one launch, however deep the product', () => {
    for (const k of [64, 100_000]) {
      const [a, b, bias] = [[4, k], [k, 4], [4]].map((shape) => zeros(shape, { device }));
      expect(planMatmul(a!, b!, { bias, activation: 'gelu' }).launches).toHaveLength(1);
    }
  });

  describe.each([
    { kind: 'a b for each matrix', a: [2, 3, 9, 8], b: [3, 8, 35] },
    { kind: 'one b', a: [2, 3, 9, 8], b: [8, 35] },
    { kind: 'one b and single rows', a: [2, 3, 1, 8], b: [8, 35] },
  ])('with $kind', (shapes) => {
    const m = shapes.a[2]!;
    test('a bias of every shape that broadcasts', async () => {
      const { a, b } = integerProduct('f16', shapes.a, shapes.b);
      const product = referenceProduct(a, b);
      for (const shape of [[], [35], [m, 1], [m, 35], [3, 1, 35], [2, 1, 1, 1], [2, 3, m, 35]]) {
        const bias = smallIntegers('f32', shape, 3, 100);
        const expected = mapped(product, (sum, n) => sum + broadcastAt(bias, product.shape, n));
        await expectTensor(matmul(put(a), put(b), { bias: put(bias) }), expected, `bias [${shape}]`);
      }
    });
  });

  test.each([
    { kind: '16 bytes into a buffer', shape: [32], placement: { before: [4] } },
    { kind: 'a column of a matrix', shape: [1, 32], placement: { order: [1, 0], after: [2, 0] } },
    { kind: 'transposed', shape: [8, 32], placement: { order: [1, 0] } },
  ])('a bias that is $kind', ({ shape, placement }) => {
    const { a, b } = integerProduct('bf16', [8, 32], [32, 32]);
    const bias = smallIntegers('f32', shape, 3, 100);
    const expected = mapped(referenceProduct(a, b), (sum, n) => sum + broadcastAt(bias, [8, 32], n));
    return expectTensor(matmul(put(a), put(b), { bias: place(bias, device, placement).view }), expected);
  });

  test('integers stay exact under a bias and relu', () => {
    const { a, b } = integerProduct('i8', [5, 33], [33, 18]);
    const bias = dense('i32', [18], (n) => (n % 3 ? n - 9 : 2 ** 30 + 1));
    const expected = mapped(referenceProduct(a, b), (sum, n) => Math.max(sum + bias.values[n % 18]!, 0));
    return expectTensor(matmul(put(a), put(b), { bias: put(bias), activation: 'relu' }), expected);
  });

  test('integers become floats before the bias if the result is a float', () => {
    const { a, b } = integerProduct('u8', [5, 3], [3, 18]);
    return expectFused(a, b, { bias: reals('f16', [18], 3, 10, -12), activation: 'silu', outType: 'f32' });
  });

  test.each([
    ['f32', 'f16'],
    ['f16', 'bf16'],
    ['f32', 'i32'],
    ['bf16', 'i8'],
    ['f32', 'u8'],
    ['i8', 'bf16'],
    ['i8', 'i16'],
    ['i8', 'u8'],
  ] as const)('%s to outType %s converts as astype does', (dtype, outType) => {
    const a = mapped(smallIntegers(dtype, [9, 32], 1, 100), (value) => (dtype === 'i8' ? value : value / 4));
    const b = dense(dtype, [32, 64], (n) => ((n * 37) % 101) * (n % 2) - (n % 3));
    const convert = (sum: number) => Number(convertTo(outType, dtype === 'i8' ? BigInt(sum) : sum));
    return expectTensor(matmul(put(a), put(b), { outType }), mapped(referenceProduct(a, b), convert, outType));
  });

  describe('an epilogue', () => {
    const { a, b } = integerProduct('bf16', [2, 37, 32], [32, 80]);
    const product = referenceProduct(a, b);

    test('follows the bias and activation, and gets tensors and numbers', () => {
      const [bias, scales] = [smallIntegers('f32', [80], 3), smallIntegers('f16', [37, 1], 4)];
      const [residual, keep] = [smallIntegers('bf16', [2, 37, 80], 5), smallIntegers('u8', [80], 6, 1)];
      const result = matmul(put(a), put(b), {
        bias: put(bias),
        activation: 'relu',
        extras: {
          scales: upload(scales, device),
          residual: upload(residual, device),
          keep: upload(keep, device),
          shift: 0.5,
        },
        epilogue: (x, values, { scales, residual, keep, shift }) =>
          x.select(x.cmpi('ne', keep, 0), x.addf(x.mulf(values, scales), residual), shift),
      });
      const expected = mapped(product, (sum, n) => {
        const of = (source: Dense) => broadcastAt(source, product.shape, n);
        return of(keep) ? Math.max(sum + of(bias), 0) * of(scales) + of(residual) : 0.5;
      });
      return expectTensor(result, expected);
    });

    test('is never taken for another, though it is one function and only what it captures has changed', async () => {
      let factor = 0;
      const options: Parameters<typeof matmul>[2] = { epilogue: (x, values) => x.mulf(values, factor) };
      for (factor of [2, 3, 2]) {
        await expectTensor(
          matmul(put(a), put(b), options),
          mapped(product, (sum) => sum * factor),
        );
      }
    });

    test('is built once, though it is a new function with new numbers at each call', () => {
      const [first, second] = [1, 2].map((factor) => {
        const options: Parameters<typeof matmul>[2] = {
          extras: { factor },
          epilogue: (x, values, extras) => x.mulf(values, extras.factor as typeof values),
        };
        return planMatmul(put(a), put(b), options).launches[0]!.kernel;
      });
      expect(second).toBe(first);
    });

    test('may ignore the sums', () =>
      expectTensor(
        matmul(put(a), put(b), { epilogue: (x, values) => x.constant(3, 'f16', values.shape), outType: 'bf16' }),
        filled('bf16', product.shape, 3),
      ));

    test('scales exact integer sums, and rounds them back to 8 bits', () => {
      const [left, right] = [smallIntegers('i8', [5, 64], 1, 100), smallIntegers('i8', [64, 33], 2, 100)];
      const scales = dense('f32', [33], (n) => 2 ** -(5 + (n % 5)));
      const result = matmul(upload(left, device), upload(right, device), {
        outType: 'i8',
        extras: { scales: upload(scales, device) },
        epilogue: (x, sums, { scales }) => x.floor(x.mulf(x.sitofp(sums, 'f32'), scales)),
      });
      const requantize = (sum: number, n: number) => Number(convertTo('i8', Math.floor(sum * scales.values[n % 33]!)));
      return expectTensor(result, mapped(referenceProduct(left, right), requantize, 'i8'));
    });
  });

  test.each([
    { kind: 'dense', placement: {} },
    { kind: 'a slice', placement: { before: [1, 1, 3], after: [0, 2, 1] } },
    { kind: 'transposed', placement: { order: [0, 2, 1], after: [0, 1, 1] } },
    { kind: 'contiguous along the batch', placement: { order: [1, 2, 0] } },
  ])('an out that is $kind is written and returned, and nothing around it changes', async ({ placement }) => {
    const { a, b } = integerProduct('f16', [2, 9, 32], [32, 48]);
    const { parent, view } = place(filled('f16', [2, 9, 48], NaN), device, placement);
    expect(matmul(put(a), put(b), { out: view })).toBe(view);
    await expectTensor(parent, embed({ ...referenceProduct(a, b), dtype: 'f16' }, placement).parent);
  });

  test('an out may lie between the rows of an input', async () => {
    const whole = tensor(
      [
        [1, 2, 0, 0],
        [3, 4, 0, 0],
      ],
      { dtype: 'f32', device },
    );
    const square = whole.slice([0, 0], [2, 2]);
    matmul(square, square, { out: whole.slice([0, 2], [2, 2]) });
    expect([...(await whole.data())]).toEqual([1, 2, 7, 10, 3, 4, 15, 22]);
  });

  test('with no terms, the result is the bias', () => {
    const bias = smallIntegers('f32', [3, 5], 1);
    return expectTensor(matmul(zeros([3, 0], { device }), zeros([0, 5], { device }), { bias: put(bias) }), bias);
  });

  describe('tf32', () => {
    test.each([
      { m: 16, n: 32, k: 32 },
      { m: 37, n: 19, k: 21 },
    ])('is within its bound at $m × $n × $k', ({ m, n, k }) =>
      expectFused(reals('f32', [m, k], 1), reals('f32', [k, n], 2), { tf32: true }),
    );

    test('rounds the inputs to 11 bits, but only on request', async () => {
      const [a, b] = [put(filled('f32', [1, 1], 1 + 3 * 2 ** -12)), put(filled('f32', [1, 1], 1))];
      expect([...(await matmul(a, b, { tf32: true }).data())]).toEqual([1 + 2 ** -10]);
      expect([...(await matmul(a, b, { tf32: false }).data())]).toEqual([1 + 3 * 2 ** -12]);
    });
  });
});
