// Splits of K, the order of workgroups, and configs.
import { getDevice, matmul, matmulKernel, type MatmulOptions, zeros } from '../../lib';
import { planMatmul } from '../../lib/kernels/matmul-plan';
import { expectWithin, reals, referenceMatmul } from '../support/bounded';
import { inChild } from '../support/child';
import { expectTensor, referenceProduct, smallIntegers, upload } from '../support/dense';
import { DEVICES, SIMULATORS } from '../support/devices';
import { integerProduct } from '../support/products';

const planFor = (device: string, a: number[], b: number[], options?: MatmulOptions) =>
  planMatmul(zeros(a, { dtype: 'bf16', device }), zeros(b, { dtype: 'bf16', device }), options);

describe.each(DEVICES)('matmul on %s', (device) => {
  describe.each([
    { subgroupsAlongK: 4, tile: [8, 16] },
    { subgroupsAlongK: 3, tile: [2, 32] },
    { workgroupsAlongK: 3 },
    { workgroupsAlongK: 2, subgroupsAlongK: 2 },
    { band: 4, tile: [2, 16], sgLayout: [1, 1] },
    { tile: [16, 64], sgLayout: [2, 2], depth: 64 },
    { tile: [64, 64], sgLayout: [2, 2] },
  ] as const)('with config %j', (config) => {
    test.each([
      { dtype: 'f16', k: 200 },
      { dtype: 'i8', k: 7 },
    ] as const)('$dtype with K = $k, batches, a bias and relu', ({ dtype, k }) => {
      const { a, b } = integerProduct(dtype, [2, 11, k], [2, k, 40]);
      const product = referenceProduct(a, b);
      const bias = smallIntegers(product.dtype, [40], 3);
      const options = { bias: upload(bias, device), activation: 'relu', config: { depth: 32, ...config } } as const;
      const values = product.values.map((sum, n) => Math.max(sum + bias.values[n % 40]!, 0));
      return expectTensor(matmul(upload(a, device), upload(b, device), options), { ...product, values });
    });
  });

  test('a deep and narrow product is split, within its bound, and the same each time', async () => {
    const [a, b] = [reals('bf16', [3, 9001], 1), reals('bf16', [9001, 5], 2)];
    expect(planFor(device, [3, 9001], [9001, 5]).config.workgroupsAlongK).toBe(4);
    const [first, second] = [0, 1].map(() => matmul(upload(a, device), upload(b, device)));
    await expectWithin(first!, referenceMatmul(a, b, {}));
    expect(await second!.bytes()).toEqual(await first!.bytes());
  });

  test('a product that is not deep is one launch', () => {
    expect(planFor(device, [4, 1000], [1000, 4]).launches).toHaveLength(1);
  });

  test('tokens that share their weights are the rows of one product', () => {
    const [a, b, c] = planFor(device, [6, 1, 64], [64, 32]).launches[0]!.args;
    expect([a, b, c]).toMatchObject([{ shape: [6, 64] }, { shape: [64, 32] }, { shape: [6, 32] }]);
  });

  test('matmulKernel needs only its grid, though its subgroups split K', async () => {
    const { a, b } = integerProduct('f16', [2, 1024], [1024, 32]);
    const { target } = getDevice(device);
    const built = matmulKernel({ m: 2, n: 32, k: 1024, dtype: 'f16', target, config: { subgroupsAlongK: 4 } });
    const c = zeros([2, 32], { device });
    await built.launch({ grid: built.grid }, upload(a, device), upload(b, device), c);
    await expectTensor(c, referenceProduct(a, b));
  });
});

describe.each(SIMULATORS)('on %s', (device) => {
  test("a token's product is split among subgroups, and a large one goes in bands", () => {
    expect(planFor(device, [1, 2048], [2048, 512], { activation: 'relu' }).config.subgroupsAlongK).toBeGreaterThan(1);
    expect(planFor(device, [1024, 32], [32, 4096]).config).toMatchObject({ subgroupsAlongK: 1, band: 4 });
  });
});

test('the tile for one row on the CPU is one long row', () => {
  expect(planFor('cpu', [1, 1], [1, 4096]).config.tile).toEqual([1, 4096]);
});

test('the number of threads changes no bit of a result', () => {
  const [one, two] = ['1', '2'].map((threads) =>
    inChild(
      ({ attention, matmul, tensor }) => {
        const wave = (...shape: number[]) => {
          const length = shape.reduce((count, size) => count * size);
          return tensor(
            Float32Array.from({ length }, (_, n) => Math.sin(n * n)),
            { shape, device: 'cpu' },
          );
        };
        const heads = wave(1, 1, 200, 16);
        const results = [
          matmul(wave(8, 20_000), wave(20_000, 8)),
          matmul(wave(2, 900), wave(900, 300)),
          attention(heads, heads, heads),
        ];
        return Promise.all(results.map(async (result) => [...(await result.data())]));
      },
      { env: { XETILE_THREADS: threads } },
    ),
  );
  expect(two).toEqual(one);
});
