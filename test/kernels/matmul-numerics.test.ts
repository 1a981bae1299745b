import { matmul } from '../../lib';
import { type Dense, dense, randomNumbers, referenceProduct, upload } from '../support/dense';
import { DEVICES } from '../support/devices';
import { EDGE_PRODUCTS } from '../support/edge-products';
import { roundTo } from '../support/numbers';
import { expectProduct } from '../support/products';

describe.each(DEVICES)('matmul on %s', (device) => {
  test.each(EDGE_PRODUCTS)('%s', (_, product) => expectProduct(device, product));

  describe.each(['f32', 'f16', 'bf16'] as const)('real-valued %s', (dtype) => {
    const random = randomNumbers(3);
    const reals = (shape: number[]) =>
      dense(dtype, shape, () => roundTo(dtype, (random() - 0.5) * 2 ** (random() * 8)));
    const magnitudes = (of: Dense): Dense => ({ ...of, values: of.values.map(Math.abs) });

    // The bound for K = 3 is tight enough to show a product in tf32.
    test.each([3, 900])('is within the bound of an f32 sum of %i terms, and the same each time', async (k) => {
      const [a, b] = [reals([9, k]), reals([k, 20])];
      const run = () => matmul(upload(a, device), upload(b, device)).data();
      const result = await run();

      // In any order, each term meets at most K roundings.
      const growth = (k * 2 ** -24) / (1 - k * 2 ** -24);
      const scales = referenceProduct(magnitudes(a), magnitudes(b)).values;
      const errors = referenceProduct(a, b).values.map((exact, n) => Math.abs(result[n]! - exact) / scales[n]!);
      expect(Math.max(...errors)).toBeLessThanOrEqual(growth);
      expect(await run()).toEqual(result);
    });
  });
});
