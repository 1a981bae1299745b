// The GPU path from end to end, on the stand-in driver, which reports any misuse or leak on standard error.
import type { XeTileError } from '../../lib';
import { inChild, runNode } from '../support/child';
import { describeWithDrivers, standInEnvironment } from '../support/drivers';
import { MULTIPLIABLE } from '../support/numbers';
import { expectProductsInChild, integerProduct } from '../support/products';

const DEVICE_LOST = 0x70000001;

describeWithDrivers('on the stand-in driver', () => {
  test.each(['bmg', 'pvc'] as const)('auto, gpu and gpu:0 are one %s device', (target) => {
    const seen = inChild(
      ({ getDevice, listDevices, zeros }) => {
        const found = [zeros([1]).device, getDevice('auto'), getDevice('gpu'), getDevice('gpu:0')];
        try {
          return getDevice('gpu:1').name;
        } catch (error) {
          const { code, reason } = error as XeTileError;
          return { ...found[0], distinct: new Set(found).size, listed: listDevices().join(), code, reason };
        }
      },
      { env: standInEnvironment(target) },
    );
    expect(seen).toMatchObject({ kind: 'gpu', name: 'gpu:0', target, fallbackReason: undefined, distinct: 1 });
    expect(seen).toMatchObject({
      listed: 'gpu:0,cpu',
      code: 'NO_DEVICE',
      reason: expect.stringMatching(/gpu:1.*gpu:0/),
    });
  });

  test.each([
    ['gpu', 'bmg'],
    ['auto', 'pvc'],
  ] as const)('%s multiplies exactly as %s', (device, target) => {
    const products = [
      ...MULTIPLIABLE.flatMap((dtype) => [
        integerProduct(dtype, [9, 64], [64, 64]),
        integerProduct(dtype, [7, 33], [33, 19]),
      ]),
      integerProduct('f16', [0, 4], [4, 4]),
      integerProduct('f16', [4, 0], [0, 4]),
      integerProduct('f16', [2, 1, 3, 32], [3, 32, 32]),
      { ...integerProduct('bf16', [8, 32], [32, 32]), placeA: { before: [1, 32] }, placeB: { order: [1, 0] } },
      { ...integerProduct('bf16', [8, 32], [32, 32]), placeA: { before: [0, 1], after: [0, 31] } },
    ];
    expect(expectProductsInChild(device, products, { env: standInEnvironment(target) })).toMatch(/stand-in/i);
  });

  test('views are read, written, converted and copied between devices', () => {
    const seen = inChild(
      async ({ fromBytes, tensor, zeros }) => {
        const counting = (device = 'gpu') =>
          tensor(
            Int32Array.from({ length: 9 }, (_, n) => n),
            { shape: [3, 3], device },
          );
        const corner = (whole: ReturnType<typeof counting>, start: number) => whole.slice([start, start], [2, 2]);
        const [patched, shifted, flipped, host] = [counting(), counting(), counting(), counting('cpu')];
        corner(patched, 1).copyFrom(
          tensor(
            [
              [-1.5, -2],
              [-3, -4],
            ],
            { device: 'sim:bmg' },
          ).transpose(),
        );
        corner(shifted, 1).copyFrom(corner(shifted, 0));
        flipped.copyFrom(flipped.transpose());
        corner(host, 0).copyFrom(corner(counting(), 1));
        const results = {
          patched,
          shifted,
          flipped,
          host,
          row: counting().slice([1, 0], [1, 3]),
          converted: corner(counting(), 1).transpose().astype('bf16'),
          travelled: corner(counting('cpu'), 1).to('gpu').transpose().to('sim:bmg').to('gpu').to('cpu'),
          zeros: zeros([2], { dtype: 'f16', device: 'gpu' }),
          empty: counting().slice([3, 3], [0, 0]).to('cpu'),
          raw: fromBytes(Uint8Array.of(0x00, 0x3c), { dtype: 'f16', shape: [], device: 'gpu' }),
        };
        const reads = Object.entries(results).map(async ([name, result]) => [name, [...(await result.data())]]);
        for (const result of Object.values(results)) result.dispose();
        return Object.fromEntries(await Promise.all(reads));
      },
      { env: standInEnvironment('bmg') },
    );
    expect(seen).toEqual({
      patched: [0, 1, 2, 3, -1, -3, 6, -2, -4],
      shifted: [0, 1, 2, 3, 0, 1, 6, 3, 4],
      flipped: [0, 3, 6, 1, 4, 7, 2, 5, 8],
      host: [4, 5, 2, 7, 8, 5, 6, 7, 8],
      row: [3, 4, 5],
      converted: [4, 7, 5, 8],
      travelled: [4, 7, 5, 8],
      zeros: [0, 0],
      empty: [],
      raw: [1],
    });
  });

  test.each([
    { call: 'zeModuleCreate', result: 0x70000004, codes: ['BUILD_FAILED', 'BUILD_FAILED', 'done'] },
    {
      call: 'zeCommandListAppendLaunchKernel',
      result: DEVICE_LOST,
      codes: ['DEVICE_LOST', 'DEVICE_LOST', 'DEVICE_LOST'],
    },
  ])('when $call fails, the result, its copy on the CPU and an input give $codes', ({ codes, ...failing }) => {
    const seen = inChild(
      ({ matmul, tensor }) => {
        const a = tensor([[1]], { device: 'gpu' });
        const copy = tensor([[1]], { device: 'cpu' });
        const product = matmul(a, a);
        const reads = [product, copy.copyFrom(product), a.to('cpu')].map((result) => result.data());
        return Promise.all(
          reads.map((read) =>
            read.then(
              () => 'done',
              (error: XeTileError) => error.code,
            ),
          ),
        );
      },
      { env: { ...standInEnvironment('bmg', { failing }), XETILE_SELF_TEST: '0' } },
    );
    expect(seen).toEqual(codes);
  });

  test.each(['process.exit()', 'worker.terminate()'])('%s with a kernel in flight does not crash', (ending) => {
    const launching = `
      const { matmul, tensor } = require('xetile');
      const a = tensor([[1]], { device: 'gpu' });
      matmul(a, a).ready().then(() => {
        for (let n = 0; n < 500; n++) matmul(a, a).data();
        require('node:worker_threads').parentPort.postMessage('started');
      });`;
    const source = `
      const worker = new (require('node:worker_threads').Worker)(${JSON.stringify(launching)}, { eval: true });
      worker.once('message', (message) => (console.log(message), ${ending}));`;
    const env = standInEnvironment('bmg', { kernelMilliseconds: 5 });
    expect(runNode(['--eval', source], { env }).stdout).toBe('started\n');
  });

  test('auto falls back when the GPU cannot be opened', () => {
    const env = standInEnvironment('bmg', { failing: { call: 'zeContextCreate', result: DEVICE_LOST } });
    expect(inChild(({ getDevice }) => ({ ...getDevice() }), { env })).toMatchObject({
      kind: 'cpu',
      fallbackReason: expect.stringContaining('zeContextCreate'),
    });
  });
});
