import { attention, type AttentionOptions, type DType, getDevice, zeros } from '../../lib';
import { planAttention } from '../../lib/kernels/attention';
import { expectWithin, type Float, FLOATS, reals, referenceAttention } from '../support/bounded';
import { type Dense, dense, download, expectTensor, upload } from '../support/dense';
import { DEVICES, hasDpas } from '../support/devices';
import { expectError } from '../support/errors';
import { place, type Placement } from '../support/placement';

type Inputs = [q: Dense<Float>, k: Dense<Float>, v: Dense<Float>];
type Sizes = Partial<Record<'batch' | 'heads' | 'keyHeads' | 'queries' | 'keys' | 'dim', number>>;

function inputs(dtype: Float, sizes: Sizes, [reachQ, reachK, reachV] = [2, 2, 1]): Inputs {
  const { batch = 1, heads = 1, keyHeads = heads, queries = 19, keys = queries, dim = 32 } = sizes;
  const shape = [batch, keyHeads, keys, dim];
  return [
    reals(dtype, [batch, heads, queries, dim], 1, reachQ),
    reals(dtype, shape, 2, reachK),
    reals(dtype, shape, 3, reachV),
  ];
}

const setAt = (target: Dense, row: number, column: number, value: number): void => {
  target.values[row * target.shape[3]! + column] = value;
};

describe.each(DEVICES)('attention on %s', (device) => {
  const usesDpas = hasDpas(device);
  const attend = (given: Inputs, options: AttentionOptions, placement?: Placement) => {
    const [q, k, v] = given.map((each) => place(each, device, placement).view);
    return attention(q!, k!, v!, options);
  };
  const expectAttention = (given: Inputs, options: AttentionOptions = {}, placement?: Placement) =>
    expectWithin(attend(given, options, placement), referenceAttention(given, options, usesDpas));

  describe.each([false, true])('with causal %s', (causal) => {
    test.each(FLOATS)('%s, over lengths that leave partial blocks, differ, or are 1 or 0', async (dtype) => {
      for (const [queries, keys] of [
        [37, 37],
        [19, 70],
        [45, 11],
        [20, 1],
        [1, 33],
        [19, 0],
        [0, 5],
      ]) {
        await expectAttention(inputs(dtype, { queries, keys }), { causal });
      }
    });

    test.each([
      { dtype: 'f32', dim: 1 },
      { dtype: 'f16', dim: 7 },
      { dtype: 'f16', dim: 64 },
      { dtype: 'bf16', dim: 80 },
      { dtype: 'bf16', dim: 128 },
      { dtype: causal ? 'f16' : 'f32', dim: 256 },
    ] as const)('$dtype heads of size $dim', ({ dtype, dim }) =>
      expectAttention(inputs(dtype, { queries: 18, keys: 35, dim }), { causal }),
    );

    test('several workgroups, and several blocks of keys on the CPU', () =>
      expectAttention(inputs('bf16', { queries: 270, keys: device === 'cpu' ? 300 : 40, dim: 16 }), { causal }));

    test.each([
      { queries: 19, heads: 4, keyHeads: 2 },
      { queries: 1, heads: 6, keyHeads: 2 },
      { queries: 1, heads: 3, keyHeads: 1 },
    ])('batches of $heads heads that share $keyHeads, with $queries queries', (sizes) =>
      expectAttention(inputs('f16', { batch: 2, keys: 21, ...sizes }), { causal }, { order: [0, 2, 1, 3] }),
    );

    test.each([0, -0.5, 3])('a scale of %d', (scale) => expectAttention(inputs('f32', {}), { causal, scale }));

    test.each([
      { dtype: 'f32', reach: [1e18, 1e-18, 1e30] },
      { dtype: 'bf16', reach: [1e-30, 1e-30, 1e-30] },
      { dtype: 'f32', reach: [20, 20, 1] },
      { dtype: 'f16', reach: [60000, 1e-4, 60000] },
    ] as const)('$dtype magnitudes of $reach', ({ dtype, reach }) =>
      expectAttention(inputs(dtype, {}, [...reach]), { causal }),
    );

    test.each(FLOATS)('%s values that are not finite reach only the queries that see them', async (dtype) => {
      const [q, k, v] = inputs(dtype, { queries: 37, keys: 70 }, [1, 1, 1]);
      setAt(v, 3, 0, Infinity);
      setAt(v, 40, 1, -Infinity);
      setAt(v, 50, 1, NaN);
      setAt(v, 64, 2, Infinity);
      setAt(v, 69, 31, NaN);
      await expectAttention([q, k, v], { causal });
    });

    test.each(FLOATS)('%s scores that are not finite', async (dtype) => {
      for (const value of [NaN, Infinity]) {
        const [q, k, v] = inputs(dtype, { queries: 37 });
        setAt(k, 20, 5, value);
        setAt(q, 3, 1, value);
        await expectAttention([q, k, v], { causal });
      }
    });

    test('scores of -Infinity hide their keys, and a query with no others gets zeros', async () => {
      const [q, k, v] = inputs('f16', { queries: 37 });
      for (let row = 0; row < 37; row++) setAt(q, row, 0, 1);
      for (let key = 0; key < 34; key++) setAt(k, key, 0, -Infinity);
      await expectAttention([q, k, v], { causal });
      for (let key = 34; key < 37; key++) setAt(k, key, 0, -Infinity);
      await expectTensor(attend([q, k, v], { causal }), { ...q, values: q.values.map(() => 0) });
    });
  });

  test('scores that rise by 10³⁰ from key to key give each query exactly its last value', async () => {
    const [, , v] = inputs('f32', { queries: 37 });
    const q = dense('f32', v.shape, (n) => (n % 32 === 0 ? 1e15 : 0));
    const k = dense('f32', v.shape, (n) => (Math.floor(n / 32) - 20) * 1e15);
    await expectTensor(attend([q, k, v], { causal: true, scale: 1 }), v);
  });

  test.each([
    { kind: 'slices', placement: { before: [1, 1, 2, 3], after: [0, 1, 5, 2] } },
    { kind: 'transposed', placement: { order: [0, 1, 3, 2] } },
    { kind: 'contiguous along the heads', placement: { order: [0, 2, 3, 1] } },
  ])('views that are $kind', ({ placement }) =>
    expectAttention(inputs('bf16', { heads: 2, queries: 5, keys: 32 }), { causal: true }, placement),
  );

  test('what lies past the end of a cache of keys and values does not matter', async () => {
    const given = inputs('f16', { keys: 21 });
    const [k, v] = given.slice(1).map(({ values }) => {
      const cache = dense('f16', [1, 1, 64, 32], (n) => values[n] ?? (n % 2 ? NaN : Infinity));
      return upload(cache, device).slice([0, 0, 0, 0], [1, 1, 21, 32]);
    });
    await expectTensor(attention(upload(given[0], device), k!, v!), await download(attend(given, {})));
  });

  describe.each([false, true])('with the keys split among subgroups, and causal %s', (causal) => {
    const config = { queries: 4, keys: 16, subgroupsAlongKeys: 3 };

    test('lengths that leave some subgroups, or some queries, no key', async () => {
      for (const [queries, keys] of [
        [6, 101],
        [6, 17],
        [9, 3],
        [2, 0],
      ]) {
        await expectAttention(inputs('f16', { queries, keys }), { causal, config });
      }
    });

    test('values that are not finite', () => {
      const [q, k, v] = inputs('f16', { queries: 6, keys: 50 }, [1, 1, 1]);
      setAt(v, 20, 0, Infinity);
      setAt(v, 47, 1, NaN);
      return expectAttention([q, k, v], { causal, config });
    });
  });

  test("a token's keys are split on a GPU, as far as shared local memory allows", async () => {
    const given = inputs('bf16', { heads: 8, keyHeads: 1, queries: 1, keys: 300, dim: 64 });
    await expectAttention(given);
    const partsFor = (dim: number) => {
      const [q, k] = [
        [1, 16, 1, dim],
        [1, 1, 8192, dim],
      ].map((shape) => zeros(shape, { dtype: 'f16', device }));
      const { config, launches } = planAttention(q!, k!, k!);
      const { kernel, subgroups } = launches[0]!;
      const { target } = getDevice(device);
      if (target) kernel.compile(target, { subgroups });
      return config.subgroupsAlongKeys;
    };
    for (const dim of [64, 256]) expect(partsFor(dim) > 1).toBe(device !== 'cpu');
  });

  test('a config of blocks that divide nothing', () =>
    expectAttention(inputs('f16', { keys: 23, dim: 10 }), {
      causal: true,
      config: { queries: 3, keys: 5, depth: 6, subgroups: 3 },
    }));

  test.each([{ batch: 0 }, { heads: 0 }, { dim: 0 }])('nothing, with %j', (sizes) =>
    expectAttention(inputs('f32', sizes)),
  );
});

describe('attention refuses', () => {
  const blank = (shape: number[], dtype: DType = 'f32', device = 'cpu') => zeros(shape, { dtype, device });
  const x = blank([1, 2, 3, 4]);

  test.each([
    { q: [2, 3, 4], k: [2, 3, 4], reason: '4 axes' },
    { q: [1, 2, 3, 4], k: [1, 2, 5, 4], v: [1, 2, 6, 4], reason: 'k and v need one shape' },
    { q: [2, 2, 3, 4], k: [1, 2, 3, 4], reason: 'batch sizes 2 and 1' },
    { q: [1, 2, 3, 4], k: [1, 2, 3, 8], reason: 'head sizes 4 and 8' },
    { q: [1, 3, 3, 4], k: [1, 2, 3, 4], reason: "3 heads must be a multiple of k's 2" },
    { q: [1, 3, 3, 4], k: [1, 0, 3, 4], reason: "multiple of k's 0" },
    { q: [1, 1, 1, 257], k: [1, 1, 1, 257], reason: 'at most 256' },
  ])('shapes $q and $k', ({ q, k, v = k, reason }) => {
    expectError(() => attention(blank(q), blank(k), blank(v)), 'SHAPE_MISMATCH', `q [${q.join(', ')}]`, reason);
  });

  test('other types, devices and options', () => {
    const integers = blank([1, 2, 3, 4], 'i8');
    expectError(() => attention(integers, integers, integers), 'DTYPE_MISMATCH', 'q to be one of f32, f16, bf16');
    expectError(() => attention(x, x, blank([1, 2, 3, 4], 'f16')), 'DTYPE_MISMATCH', 'v to be f32, but it is f16');
    expectError(() => attention(x, x, undefined as never), 'INVALID_ARGUMENT', 'v to be a Tensor');
    expectError(() => attention(x, blank([1, 2, 3, 4], 'f32', 'sim:bmg'), x), 'DEVICE_MISMATCH', "'k' is on sim:bmg");
    expectError(() => attention(x, x, x, { mask: x } as never), 'INVALID_ARGUMENT', "no option 'mask'");
    expectError(() => attention(x, x, x, { causal: 1 as never }), 'INVALID_ARGUMENT', 'causal', 'got 1');
    expectError(() => attention(x, x, x, { config: { keys: 0 } }), 'INVALID_ARGUMENT', 'config.keys');
    const both = { subgroups: 2, subgroupsAlongKeys: 2 };
    expectError(() => attention(x, x, x, { config: both }), 'INVALID_ARGUMENT', 'not both');
    for (const scale of [NaN, Infinity, '1', null]) {
      expectError(() => attention(x, x, x, { scale: scale as never }), 'INVALID_ARGUMENT', 'the scale');
    }
  });
});
