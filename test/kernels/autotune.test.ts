import { attention, autotune, kernel, layerNorm, matmul, rmsNorm, softmax, tensor, zeros } from '../../lib';
import { reals } from '../support/bounded';
import { expectTensor, filled, referenceProduct, upload } from '../support/dense';
import { expectError, expectRejection } from '../support/errors';
import { place } from '../support/placement';
import { integerProduct } from '../support/products';

const QUIET = { cache: false, onProgress: () => undefined } as const;
const matrix = { dtype: 'f32', shape: ['?', '?'] } as const;

interface Scaling {
  readonly width: number;
  readonly factor?: number;
  readonly grid?: number;
  readonly slm?: number;
  readonly idle?: number;
  readonly reach?: number;
}

/** `output = 2 · input` for a row of 64, unless the config spoils it. */
function scaling({ width, factor = 2, grid = 64 / width, slm = 1, idle = 0, reach = 0 }: Scaling) {
  const built = kernel('scaling', { input: matrix, output: matrix }, (x, { input, output }) => {
    const corner = [0, x.muli(x.blockId('x'), width)] as const;
    const shared = x.initTile(x.alloc('f32', [slm, 1024]), [0, 0], [1, width]);
    x.storeTile(x.loadTile(x.initTile(input, corner, [1, width])), shared);
    x.memrefStore(x.memrefLoad(input, [0, reach]), x.alloc('f32', [1]), [0]);
    x.for(0, idle + 1, 1, () =>
      x.storeTile(x.mulf(x.loadTile(shared), factor), x.initTile(output, corner, [1, width])),
    );
  });
  return { kernel: built, grid };
}

const row = (device: string) => upload(reals('f32', [1, 64], 1), device);

describe.each(['cpu', 'sim:bmg'])('autotune on %s', (device) => {
  test('picks the least time of those that it reports, and tells of each config as it goes', async () => {
    const configs = [{ width: 16, idle: 50 }, { width: 32 }, { width: 64, idle: 50 }];
    const onProgress = jest.fn();
    const args = [row(device), zeros([1, 64], { device })];
    const { config, milliseconds, trials } = await autotune(scaling, args, { configs, cache: false, onProgress });

    expect(trials).toEqual(configs.map((each) => ({ config: each, milliseconds: expect.any(Number) })));
    expect(milliseconds).toBe(Math.min(...trials.map((trial) => trial.milliseconds!)));
    expect(config).toBe(trials.find((trial) => trial.milliseconds === milliseconds)!.config);
    expect(onProgress.mock.calls).toEqual(trials.map((trial, n) => [trial, n + 1, 3]));
  });

  test('skips configs that give other results, though the output holds the right ones already', async () => {
    const [input, output] = [row(device), zeros([1, 64], { device })];
    await scaling({ width: 64 }).kernel.launch({ grid: 1 }, input, output);
    const configs = [
      { width: 16 },
      { width: 16, grid: 3 },
      { width: 16, factor: 2.01 },
      { width: 16, factor: 2.000001 },
    ];
    const { trials } = await autotune(scaling, [input, output], { ...QUIET, configs });
    expect(trials.map(({ skipped }) => skipped)).toEqual([
      undefined,
      expect.stringMatching(/other results: element \[0, 48\] is NaN/),
      expect.stringContaining('other results'),
      undefined,
    ]);

    const skips = async (tolerance: number) =>
      (await autotune(scaling, [input, output], { ...QUIET, configs, tolerance })).trials.map(
        ({ skipped }) => !!skipped,
      );
    expect(await skips(0)).toEqual([false, true, true, true]);
    expect(await skips(0.1)).toEqual([false, true, false, false]);
  });

  test('runs a kernel that works in place from the same values each time, and leaves them', async () => {
    const before = reals('f32', [1, 64], 1);
    const { parent, view } = place(before, device, { before: [1, 3], after: [1, 1] });
    const bytes = await parent.bytes();
    const { trials } = await autotune(scaling, [view, view], { ...QUIET, configs: [{ width: 16 }, { width: 32 }] });
    expect(trials.map(({ skipped }) => skipped)).toEqual([undefined, undefined]);
    expect(await parent.bytes()).toEqual(bytes);
  });

  test('starts atomics from what the tensor holds', async () => {
    const counting = (grid: number) => ({
      kernel: kernel('counting', { count: { dtype: 'i32', shape: [1, 1] } }, (x, { count }) => {
        x.atomicRmw('addi', 1, x.initTile(count, [0, 0], [1, 1]));
      }),
      grid,
    });
    const count = tensor([[10]], { dtype: 'i32', device });
    const { trials } = await autotune(counting, [count], { ...QUIET, configs: [2, 3] });
    expect(trials[1]!.skipped).toContain('is 13, not 12');
    expect([...(await count.data())]).toEqual([10]);
  });

  test('tunes matmul, leaves its out alone, and gives a config that matmul takes', async () => {
    const { a, b } = integerProduct('f16', [20, 64], [64, 48]);
    const [left, right, out] = [upload(a, device), upload(b, device), upload(filled('f32', [20, 48], 7), device)];
    const { config, trials } = await autotune(matmul, [left, right, { out }], QUIET);
    expect(trials.length).toBeGreaterThan(3);
    expect(trials.filter(({ skipped }) => skipped)).toEqual([]);
    await expectTensor(out, filled('f32', [20, 48], 7));
    await expectTensor(matmul(left, right, { config }), referenceProduct(a, b));
  });

  test('finds that the configs around the default of every other function agree with it', async () => {
    const x = upload(reals('bf16', [1, 1, 20, 32], 1), device);
    for (const { trials } of [
      await autotune(softmax, [x], QUIET),
      await autotune(layerNorm, [x, { eps: 0 }], QUIET),
      await autotune(rmsNorm, [x], QUIET),
      await autotune(attention, [x, x, x, { causal: true }], QUIET),
    ]) {
      expect(trials.length).toBeGreaterThan(3);
      expect(trials.filter(({ skipped }) => skipped)).toEqual([]);
    }
  });
});

test('configs that do not build, fit or run are skipped, with the reason', async () => {
  const tune = (device: string, configs: Scaling[]) =>
    autotune(scaling, [row(device), zeros([1, 64], { device })], { ...QUIET, configs });
  const { config, trials } = await tune('sim:dg2', [{ width: 0, grid: 1 }, { width: 16, slm: 17 }, { width: 16 }]);
  expect(config).toEqual({ width: 16 });
  expect(trials[0]!.skipped).toContain("the tile's shape");
  expect(trials[1]!.skipped).toContain('shared local memory');

  await expectRejection(tune('cpu', [{ width: 16, reach: 64 }]), 'UNSUPPORTED', 'No config of scaling', 'reach: 64');
});

test('an empty product is tuned like any other', async () => {
  const empty = zeros([0, 0], { device: 'cpu' });
  expect((await autotune(matmul, [empty, empty], QUIET)).milliseconds).toBeGreaterThanOrEqual(0);
});

test('a signal ends the search', async () => {
  const controller = new AbortController();
  const onProgress = jest.fn(() => controller.abort());
  await expectRejection(
    autotune(softmax, [row('cpu')], { cache: false, signal: controller.signal, onProgress }),
    'CANCELLED',
  );
  expect(onProgress).toHaveBeenCalledTimes(1);
});

test('wrong arguments throw at the call', () => {
  const [x, configs] = [row('cpu'), [{ width: 16 }]];
  const call =
    (...args: unknown[]) =>
    () =>
      Reflect.apply(autotune, undefined, args);
  expectError(call('matmul', [x, x]), 'INVALID_ARGUMENT', 'a function of the library');
  expectError(call(softmax, x), 'INVALID_ARGUMENT', 'the arguments to be an array');
  expectError(call(softmax, [x, {}, x]), 'INVALID_ARGUMENT', 'those of softmax');
  expectError(call(matmul, [x, x]), 'SHAPE_MISMATCH', 'cannot multiply');
  expectError(call(matmul, [x, row('sim:bmg').transpose()]), 'DEVICE_MISMATCH');
  expectError(call(softmax, [x], { config: configs }), 'INVALID_ARGUMENT', "no option 'config'");
  expectError(call(softmax, [x], { configs }), 'INVALID_ARGUMENT', "no option 'width'");
  expectError(call(softmax, [x], { tolerance: -1 }), 'INVALID_ARGUMENT', 'the tolerance');
  expectError(call(softmax, [x], { cache: 'no' }), 'INVALID_ARGUMENT', 'cache');
  expectError(call(softmax, [x], { onProgress: true }), 'INVALID_ARGUMENT', 'onProgress');
  for (const wrong of [undefined, [], [() => 1], [{ width: NaN }], [new Map()], [1n]]) {
    expectError(call(scaling, [x, x], { configs: wrong }), 'INVALID_ARGUMENT', 'configs to be an array');
  }
  expectError(call(scaling, [x], { configs }), 'INVALID_ARGUMENT', 'takes 2 arguments');
  expectError(
    call(() => x, [x], { configs }),
    'INVALID_ARGUMENT',
    '{ kernel, grid, subgroups }',
  );
  const idle = () => ({ kernel: kernel('idle', { x: matrix }, () => undefined), grid: 1 });
  expectError(call(idle, [x], { configs }), 'INVALID_ARGUMENT', 'writes no tensor');
});
