// What a program sees when the driver or the device lets it down. Each child must end by itself, and cleanly.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { XeTileError } from '../../lib';
import { inChild } from '../support/child';
import { describeWithDrivers, standInEnvironment, type StandInOptions, withLedger } from '../support/drivers';
import { locate } from '../support/xe-tools';
import { scratchFolders } from './probe';

const newFolder = scratchFolders();

/** Without the self-test, so that each build and launch is the script's own. */
const untested = (...args: Parameters<typeof standInEnvironment>) => ({
  ...standInEnvironment(...args),
  XETILE_SELF_TEST: '0',
});

const error = (code: string, reason: RegExp) => ({ code, reason: expect.stringMatching(reason) });

describeWithDrivers('through the public API', () => {
  test.each([
    { device: 'dg2', refuses: ['block-io'] },
    { device: 'pvc-vg', refuses: ['dpas'] },
    { device: 'tgl', refuses: ['block-io', 'dpas'] },
  ] as const)('$device is never given a module with $refuses, which it lacks', ({ device, refuses }) => {
    const [sums, { calls, builds }] = withLedger((ledger) =>
      inChild(
        async ({ matmul, tensor }) => {
          const ones = tensor(new Float32Array(64 * 64).fill(1), { shape: [64, 64], dtype: 'f16', device: 'gpu' });
          return [...new Set(await matmul(ones, ones).data())];
        },
        { env: untested(device, { refuses: [...refuses], ledger }) },
      ),
    );
    expect(sums).toEqual([64]);
    expect([calls.zeModuleCreate, builds.length]).toEqual([1, 1]);
  });

  test('one byte over the allocation limit, and 2³² + 64 bytes, are refused with both sizes', () => {
    const limit = 2 ** 32 - 8192;
    const sizes = [limit + 1, 2 ** 32 + 64];
    const seen = inChild(
      ({ zeros }, input) =>
        input.map((size) => {
          try {
            return zeros([size], { dtype: 'i8', device: 'gpu' }).shape;
          } catch (thrown) {
            const { code, reason } = thrown as XeTileError;
            return { code, reason };
          }
        }),
      { env: untested('tgl', { age: 'old' }), input: sizes },
    );
    expect(seen).toEqual(sizes.map((size) => error('OUT_OF_MEMORY', new RegExp(`${size} bytes .* ${limit} bytes`))));
  });

  test('running out of memory rejects that result alone, and disposing makes room', () => {
    const seen = inChild(
      async ({ matmul, tensor }) => {
        const column = tensor(new Float32Array(256).fill(2), { shape: [256, 1], device: 'gpu' });
        const square = () => matmul(column, column.transpose());
        const [first, second] = [square(), square()];
        const { code, reason } = await second.ready().then(
          () => ({}) as XeTileError,
          (thrown: XeTileError) => thrown,
        );
        const kept = new Set(await first.data());
        first.dispose();
        // None is awaited, so each can only have the memory of the one before.
        for (let count = 0; count < 3; count++) square().dispose();
        return { failure: { code, reason }, kept, later: new Set(await square().data()) };
      },
      { env: untested('bmg', { memoryBytes: 400_000 }) },
    );
    expect(seen).toEqual({
      failure: error('OUT_OF_MEMORY', /262144 bytes.*Dispose of tensors/),
      kept: new Set([4]),
      later: new Set([4]),
    });
  });

  test.each([
    {
      fault: 'is lost',
      options: { losesAtLaunch: 1 },
      timeout: '',
      failure: error('DEVICE_LOST', /Restart the process/),
    },
    {
      fault: 'never signals',
      options: { hangsAtLaunch: 1 },
      timeout: '0.5',
      failure: error('DEVICE_TIMEOUT', /XETILE_GPU_TIMEOUT/),
    },
  ] satisfies { options: StandInOptions; [other: string]: unknown }[])(
    'a device that $fault rejects its work and all later calls, and leaves the CPU and the exit alone',
    ({ options, timeout, failure }) => {
      const [seen, { calls }] = withLedger((ledger) =>
        inChild(
          async ({ matmul, tensor }) => {
            const attempt = async (work: () => Promise<ArrayLike<number>>) => {
              try {
                return (await work())[0];
              } catch (thrown) {
                const { code, reason } = thrown as XeTileError;
                return { code, reason };
              }
            };
            const [onGpu, onCpu] = [tensor([[3]], { device: 'gpu' }), tensor([[3]], { device: 'cpu' })];
            return [
              await attempt(() => matmul(onGpu, onGpu).data()),
              await attempt(() => matmul(onGpu, onGpu).data()),
              await attempt(() => onGpu.data()),
              await attempt(() => onCpu.to('gpu').data()),
              await attempt(() => matmul(onCpu, onCpu).data()),
            ];
          },
          { env: { ...untested('bmg', { ...options, ledger }), XETILE_GPU_TIMEOUT: timeout } },
        ),
      );
      expect(seen).toEqual([failure, failure, failure, failure, 9]);
      expect(calls.zeCommandListAppendLaunchKernel).toBe(1);
    },
  );

  // absence.test.ts has the causes that need a made-up /dev, such as a render node without permission.
  test.each([
    { absent: 'loader', hidden: 'libze_loader.so.1', cause: /^There is no Level Zero loader/ },
    { absent: 'driver', hidden: 'libze_intel_gpu.so.1', cause: /^There is no Level Zero driver/ },
    { absent: 'device', hidden: 'nothing', cause: /^There is no Intel GPU|\/dev\/dri\/renderD/ },
  ])('with no $absent, auto falls back and says why, and gpu throws', ({ hidden, cause }) => {
    const folder = newFolder();
    writeFileSync(join(folder, hidden), '');
    const seen = inChild(
      ({ getDevice }) => {
        const { kind, fallbackReason } = getDevice('auto');
        try {
          return getDevice('gpu').name;
        } catch (thrown) {
          const { code, reason } = thrown as XeTileError;
          return { kind, fallbackReason, code, reason };
        }
      },
      { env: { ...standInEnvironment([]), LD_LIBRARY_PATH: `${folder}:${locate('driverLibraries')}` } },
    );
    expect(seen).toEqual({ kind: 'cpu', fallbackReason: expect.stringMatching(cause), ...error('NO_DEVICE', cause) });
  });
});
