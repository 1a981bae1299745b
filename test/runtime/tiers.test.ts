// Which tier a GPU starts at, and how it steps down.
import { getDevice, matmulKernel, type XeTileError } from '../../lib';
import { tiersFrom } from '../../lib/runtime/gpu-record';
import { getTarget } from '../../lib/target/targets';
import { shell } from '../support/cli';
import { Device } from '../../lib/runtime/device';
import { Queue } from '../../lib/runtime/queue';
import { expectTensor, referenceProduct, smallIntegers, upload, filled } from '../support/dense';
import { describeWithDrivers, standInEnvironment, ZE_RESULT } from '../support/drivers';
import { expectProducts, kernelsBuilt, multiplyInOrder, onStandIn, OPERANDS, WITHOUT_SELF_TEST } from './on-gpu';

const input = OPERANDS;

describe.each(['bmg', 'dg2'] as const)('a kernel that is tiled for %s', (target) => {
  const own = getTarget(target);
  const lower = [...tiersFrom(own).slice(1), ...(own.hasBlockIo ? [{ ...own, hasDpas: false }] : [])];

  describe.each(lower)('runs with block IO $hasBlockIo, DPAS $hasDpas and extensions $hasExtensions', (record) => {
    const { kind, name, description } = getDevice(`sim:${target}`);
    const open = () => new Queue((addon, mailbox) => addon.openSimulator(mailbox, record), record);
    const device = new Device({ kind, name, description, target }, open) as never;

    test.each(['f16', 'i8'] as const)('for %s', async (dtype) => {
      const [m, n, k] = [40, 128, 64];
      const [a, b] = [smallIntegers(dtype, [m, k], 1), smallIntegers(dtype, [k, n], 2)];
      const expected = referenceProduct(a, b);
      const c = upload(filled(expected.dtype, [m, n], 7), device);
      const product = matmulKernel({ m, n, k, dtype, target });
      await product.launch({ grid: product.grid }, upload(a, device), upload(b, device), c);
      await expectTensor(c, expected);
    });
  });
});

describeWithDrivers('a GPU starts at the tier that it reports', () => {
  test.each([
    { device: 'future', options: {}, record: { hasBlockIo: true, hasDpas: true, subgroupSize: 16 } },
    { device: 'pvc-vg', options: {}, record: { hasBlockIo: true, hasDpas: false, subgroupSize: 16 } },
    { device: 'dg2', options: {}, record: { hasBlockIo: false, hasDpas: true, subgroupSize: 8, hasF64: false } },
    { device: 'tgl', options: {}, record: { hasBlockIo: false, hasDpas: false, subgroupSize: 8 } },
    { device: 'pvc', options: { age: 'old' }, record: { hasBlockIo: false, hasDpas: false, subgroupSize: 16 } },
    { device: 'dg2', options: { age: 'old' }, record: { hasBlockIo: false, hasDpas: false, subgroupSize: 8 } },
  ] as const)('$device $options, before any module is built', ({ device, options, record }) => {
    const [seen, ledger] = onStandIn(device, { ...options, input }, multiplyInOrder);
    expect(seen).toMatchObject({ name: 'gpu:0', record, warnings: [] });
    expectProducts(seen);
    expect(ledger.calls.zeModuleCreate).toBe(ledger.builds.length);
  });

  test('auto and gpu are the GPU of the highest tier, and the others are there by number', () => {
    const [seen] = onStandIn(['tgl', 'bmg', 'dg2'], {}, ({ getDevice, listDevices }) =>
      [getDevice(), getDevice('gpu'), getDevice('gpu:2'), ...listDevices()].map(
        ({ name, target }) => `${name} ${target}`,
      ),
    );
    expect(seen).toEqual([
      'gpu:1 bmg',
      'gpu:1 bmg',
      'gpu:2 dg2',
      'gpu:0 tgl',
      'gpu:1 bmg',
      'gpu:2 dg2',
      'cpu undefined',
    ]);
  });
});

describeWithDrivers('a GPU whose driver refuses a module', () => {
  test.each([
    { device: 'bmg', refuses: ['block-io'], without: '2D block IO,', hasDpas: true, env: {} },
    { device: 'bmg', refuses: ['block-io', 'dpas'], without: '2D block IO and DPAS', hasDpas: false, env: {} },
    { device: 'dg2', refuses: ['dpas'], without: 'DPAS', hasDpas: false, env: WITHOUT_SELF_TEST },
  ] as const)('$device goes on without $without in order, and warns once', ({ device, refuses, env, ...then }) => {
    const [seen] = onStandIn(device, { refuses: [...refuses], env, input }, multiplyInOrder);
    expectProducts(seen);
    expect(seen.record).toMatchObject({ ...getTarget(device), hasBlockIo: false, hasDpas: then.hasDpas });
    expect(seen.warnings).toEqual([
      {
        name: 'XeTileWarning',
        code: 'XETILE_STEPPED_DOWN',
        message: expect.stringMatching(new RegExp(`^gpu:0 .* without ${then.without}.* refused a module`)),
        detail: expect.stringMatching(/driver's log:\n.+\n[^]*Update/),
      },
    ]);
  });

  test('steps down under a host function, which blocks the event loop', () => {
    const program = `
      gpu.module @kernels { gpu.func @move(%a: memref<8x16xf32>, %b: memref<8x16xf32>) kernel {
        %from = xetile.init_tile %a[0, 0] : memref<8x16xf32> -> !xetile.tile<8x16xf32>
        %to = xetile.init_tile %b[0, 0] : memref<8x16xf32> -> !xetile.tile<8x16xf32>
        %v = xetile.load_tile %from : !xetile.tile<8x16xf32> -> vector<8x16xf32>
        xetile.store_tile %v, %to : vector<8x16xf32>, !xetile.tile<8x16xf32>
        gpu.return } }
      func.func @main() {
        %one = arith.constant 1 : index
        %value = arith.constant 2.5 : f32
        %a = memref.alloc() : memref<8x16xf32>
        %b = memref.alloc() : memref<8x16xf32>
        memref.store %value, %a[%one, %one] : memref<8x16xf32>
        gpu.launch_func @kernels::@move blocks in (%one, %one, %one) threads in (%one, %one, %one)
          args(%a : memref<8x16xf32>, %b : memref<8x16xf32>)
        %moved = memref.load %b[%one, %one] : memref<8x16xf32>
        vector.print %moved : f32
        return }`;
    const env = { ...standInEnvironment('bmg', { refuses: ['block-io'] }), PROGRAM: program };
    expect(shell('xetile run - --device gpu <<< "$PROGRAM"', { env })).toEqual({
      status: 0,
      stdout: '2.5\n',
      stderr: expect.stringMatching(/XeTileWarning: gpu:0 .* without 2D block IO/),
    });
  });

  test('at every tier, rejects with the log and stays where it was', () => {
    const failing = { call: 'zeModuleCreate', result: ZE_RESULT.buildFailure };
    const [seen, ledger] = onStandIn('bmg', { failing, env: WITHOUT_SELF_TEST, input }, multiplyInOrder);
    expect(seen).toMatchObject({ warnings: [], record: { hasBlockIo: true, hasDpas: true } });
    expect(seen.products).toEqual(Array(3).fill(expect.stringMatching(/^BUILD_FAILED .*matmul.*BUILD_FAILURE/)));
    // One for each tier: a refusal is remembered.
    expect(ledger.calls.zeModuleCreate).toBe(tiersFrom(getTarget('bmg')).length);
  });
});

describeWithDrivers('the self-test', () => {
  test("tests the paths that a kernel takes, once each, and builds the kernel's module once", () => {
    const [seen, ledger] = onStandIn('bmg', { input }, multiplyInOrder);
    expectProducts(seen);
    const built = kernelsBuilt(ledger);
    expect(built).toEqual([...new Set(built)]);
    expect(built).toEqual(expect.arrayContaining(['self_test_basic', 'self_test_dpas_f16', 'self_test_block_load_16']));
    expect(built).not.toContain('self_test_dpas_i8');
  });

  test.each([
    { miscomputes: 'block-load', path: 'block-load-16', hasDpas: true },
    { miscomputes: 'block-transform', path: 'block-transform-16', hasDpas: true },
    { miscomputes: 'block-store', path: 'block-store-32', hasDpas: true },
    { miscomputes: 'dpas', path: 'dpas-f16', hasDpas: false },
  ] as const)('steps down from a wrong $miscomputes before any product takes it', ({ miscomputes, path, hasDpas }) => {
    const [seen] = onStandIn('bmg', { miscomputes, input }, multiplyInOrder);
    expectProducts(seen);
    expect(seen).toMatchObject({ name: 'gpu:0', record: { hasBlockIo: false, hasDpas } });
    expect(seen.warnings).toMatchObject([
      { message: expect.stringContaining('failed a self-test'), detail: expect.stringContaining(`${path} self-test`) },
    ]);
  });

  test('steps down from wrong shuffles, with a launch that would take them already waiting', () => {
    const [seen] = onStandIn('tgl', { miscomputes: 'shuffle' }, async ({ getDevice, kernel, tensor }) => {
      const shifting = kernel('shifting', { both: { dtype: 'f32', shape: [1, 16] } }, (x, { both }) => {
        const moved = x.extractStridedSlice(x.loadTile(x.initTile(both, [0, 0], [1, 32])), [0, 3], [1, 16]);
        x.storeTile(moved, x.initTile(both, [0, 0], [1, 16]));
      });
      const both = tensor([[...Array(16).keys()]]);
      for (let turn = 0; turn < 3; turn++) void shifting.launch({ grid: 1 }, both);
      return { values: [...(await both.data())], record: getDevice().record };
    });
    const values = Array.from({ length: 16 }, (_, n) => (n < 7 ? n + 9 : 0));
    expect(seen).toMatchObject({ values, record: { name: 'tgl', subgroupSize: 8, hasExtensions: false } });
  });

  test('refuses a kernel whose wrong path no tier avoids, and runs the others', () => {
    const [seen] = onStandIn('bmg', { miscomputes: 'atomics' }, async ({ kernel, tensor }) => {
      const [adding, storing] = (['atomic', 'plain'] as const).map((kind) =>
        kernel(kind, { out: { dtype: 'i32', shape: [1, 1] } }, (x, { out }) => {
          const tile = x.initTile(out, [0, 0], [1, 1]);
          if (kind === 'atomic') x.atomicRmw('addi', 5, tile);
          else x.storeTile(5, tile);
        }),
      );
      const outs = [adding!, storing!].map((chosen) => {
        const out = tensor([[1]], { dtype: 'i32' });
        void chosen.launch({ grid: 1 }, out);
        return out.data().then(String, ({ code, reason }: XeTileError) => `${code} ${reason}`);
      });
      return Promise.all(outs);
    });
    expect(seen).toEqual([expect.stringMatching(/^SELF_TEST_FAILED .*atomics self-test[^]*xetile selftest/), '5']);
  });

  test('keeps auto from a GPU that runs nothing', () => {
    const [seen] = onStandIn('bmg', { miscomputes: 'all', input }, multiplyInOrder);
    expect(seen).toMatchObject({ name: 'cpu', fallbackReason: expect.stringMatching(/gpu:0.*basic self-test/) });
    expectProducts(seen);
  });

  test('is off under XETILE_SELF_TEST=0, and takes no other word for that', () => {
    const [, ledger] = onStandIn('bmg', { env: WITHOUT_SELF_TEST, input }, multiplyInOrder);
    expect(kernelsBuilt(ledger)).toEqual(['matmul']);
    expect(shell('xetile devices', { env: { ...standInEnvironment('bmg'), XETILE_SELF_TEST: 'off' } })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("XETILE_SELF_TEST to be 0 or 1, but got 'off'"),
    });
  });
});
