// Aborting, timing and caching launches.
import { getEventListeners } from 'node:events';
import { kernel, matmul, parse, tensor, zeros } from '../../lib';
import * as pipeline from '../../lib/passes/pipeline';
import { Recent } from '../../lib/runtime/recent';
import { inChild } from '../support/child';
import { describeWithDrivers } from '../support/drivers';
import { expectError, expectRejection } from '../support/errors';
import { kernelsBuilt, onStandIn, WITHOUT_SELF_TEST } from './on-gpu';

const CELL = { dtype: 'f32', shape: [1, 1] } as const;
const FOREVER = 2n ** 62n;

const counting = kernel('counting', { out: CELL, steps: 'index' }, (x, { out, steps }) => {
  const tile = x.initTile(out, [0, 0], [1, 1]);
  x.for(0, steps, 1, () => x.storeTile(x.addf(x.loadTile(tile), 1), tile));
});

describe.each(['cpu', 'sim:bmg'])('on %s', (device) => {
  test('a signal stops a running launch and those behind it, and the queue goes on', async () => {
    const controller = new AbortController();
    const { signal } = controller;
    const [running, waiting, other] = [0, 1, 2].map(() => zeros([1, 1], { device }));
    await other!.ready();
    const launches = [running!, ...Array(20).fill(waiting)].map((out) =>
      counting.launch({ grid: 1, signal }, out, FOREVER),
    );
    const dependent = matmul(running!, running!);
    const unaffected = counting.launch({ grid: 1 }, other!, 3);
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    const reason = new Error('The client left.');
    setTimeout(() => controller.abort(reason), 50);

    for (const work of [...launches, running!.data(), dependent.data()])
      expect((await expectRejection(work, 'CANCELLED', "'counting'")).cause).toBe(reason);
    await unaffected;
    expect([...(await other!.data())]).toEqual([3]);
  });

  test('a signal that has come already runs nothing, and one that comes too late does nothing', async () => {
    const controller = new AbortController();
    const [done, never] = [zeros([1, 1], { device }), zeros([1, 1], { device })];
    await counting.launch({ grid: 1, signal: controller.signal }, done, 2);
    controller.abort();
    await expectRejection(counting.launch({ grid: 1, signal: controller.signal }, never, FOREVER), 'CANCELLED');
    await expectRejection(never.data(), 'CANCELLED');
    expect([...(await done.data())]).toEqual([2]);
  });

  test('time() runs the kernel, and counts no more than that', async () => {
    const out = zeros([1, 1], { device });
    const start = performance.now();
    const times = await Promise.all([1000, 1000].map((steps) => counting.time({ grid: 1 }, out, steps)));
    expect(Math.min(...times)).toBeGreaterThan(0);
    expect(times[0]! + times[1]!).toBeLessThan(performance.now() - start);
    expect(await counting.time({ grid: 0 }, out, 1)).toBeGreaterThanOrEqual(0);
    expect([...(await out.data())]).toEqual([2000]);
  });
});

test('what is no signal is refused', () => {
  const signal = new AbortController() as never;
  expectError(() => counting.launch({ grid: 1, signal }, zeros([1, 1]), 1), 'INVALID_ARGUMENT', 'an AbortSignal');
});

test('a kernel is lowered once for each device, even if it is made again', async () => {
  const lowerings = [jest.spyOn(pipeline, 'lowerForCpu'), jest.spyOn(pipeline, 'lowerForGpu')];
  for (const device of ['cpu', 'sim:bmg', 'sim:dg2', 'cpu', 'sim:bmg']) {
    const out = zeros([1, 1], { device });
    const storing = kernel('storing', { out: CELL }, (x, { out }) => x.storeTile(4, x.initTile(out, [0, 0], [1, 1])));
    await Promise.all([storing.launch({ grid: 1 }, out), storing.launch({ grid: 2 }, out)]);
    expect([...(await out.data())]).toEqual([4]);
  }
  expect(lowerings.map(({ mock }) => mock.calls.length)).toEqual([1, 2]);
  jest.restoreAllMocks();
});

test('equal kernels that share a program fail at their own lines', async () => {
  const text = kernel('stuck', { out: CELL, step: 'index' }, (x, { out, step }) =>
    x.for(0, 1, step, () => x.storeTile(1, x.initTile(out, [0, 0], [1, 1]))),
  ).toString();
  for (const filename of ['one.mlir', 'other.mlir']) {
    const launch = parse(text, { filename })
      .kernel('stuck')
      .launch({ grid: 1 }, tensor([[0]], { device: 'cpu' }), 0);
    expect((await expectRejection(launch, 'KERNEL_FAULT')).position?.file).toBe(filename);
  }
});

test('a cache forgets what was used least recently', () => {
  const [recent, made] = [new Recent<string, object>(2), [] as string[]];
  for (const key of 'abacab') recent.get(key, () => (made.push(key), {}));
  expect(made.join('')).toBe('abcb');
});

test('tensors that are never disposed of are freed even while the event loop does not turn', () => {
  const peak = inChild(({ tensor }) => {
    const values = new Float32Array(2 ** 20).fill(1);
    for (let n = 0; n < 400; n++) tensor(values, { device: 'cpu' });
    return process.resourceUsage().maxRSS * 1024;
  });
  expect(peak).toBeLessThan((400 * 4 * 2 ** 20) / 2);
});

describeWithDrivers('on the stand-in driver', () => {
  const env = WITHOUT_SELF_TEST;

  test('a module is built for each program and specialisation, and never for a size or a second launch', () => {
    const [, ledger] = onStandIn('bmg', { env }, async ({ kernel, zeros }) => {
      const matrix = { dtype: 'f32', shape: ['?', '?'] } as const;
      const make = (name: string) =>
        kernel(name, { out: matrix }, (x, { out }) => x.storeTile(1, x.initTile(out, [0, 0], [8, 16])));
      // Rows of 17 break the rules of block IO.
      for (const columns of [16, 32, 17, 19, 16]) await make('first').launch({ grid: 1 }, zeros([8, columns]));
      await make('second').launch({ grid: 1 }, zeros([8, 16]));
    });
    expect(kernelsBuilt(ledger)).toEqual(['first', 'first', 'second']);
  });

  test('the modules that a device keeps are bounded, and those in use stay', () => {
    const [, ledger] = onStandIn('bmg', { env }, async ({ kernel }) => {
      const make = (name: string) => kernel(name, {}, () => undefined);
      const [hot, cold] = [make('hot'), make('cold')];
      await cold.launch({ grid: 1 });
      for (let n = 0; n < 256; n++) for (const next of [hot, make(`other${n}`)]) void next.launch({ grid: 1 });
      await cold.launch({ grid: 1 });
    });
    expect(kernelsBuilt(ledger).filter((name) => !name.startsWith('other'))).toEqual(['cold', 'hot', 'cold']);
  });

  test('products and the copies between them are all in flight at once', () => {
    // A runtime that waited for any of them would wait for ever.
    const [seen] = onStandIn('bmg', { env, waitsForLaunches: 12 }, async ({ matmul, tensor }) => {
      const values = Array.from({ length: 32 * 32 }, (_, n) => (n % 33 === 1 ? 1 : 0));
      const shift = tensor(values, { shape: [32, 32], dtype: 'f16' });
      let power = shift;
      for (let n = 0; n < 4; n++) power = matmul(power, shift).astype('f16').transpose().contiguous().transpose();
      return [...(await power.data())];
    });
    expect(seen).toEqual(Array.from({ length: 32 * 32 }, (_, n) => ((n % 32) - Math.floor(n / 32) === 5 ? 1 : 0)));
  });

  test('a kernel that needs too many registers warns once, at its own line', () => {
    const [seen] = onStandIn('tgl', { env }, async ({ kernel, zeros }) => {
      const warnings: string[] = [];
      process.on('warning', ({ code, message }: Error & { code?: string }) => warnings.push(`${code} ${message}`));
      for (const size of [8, 64, 64]) {
        const turning = kernel(`turning${size}`, { both: { dtype: 'f32', shape: [size, size] } }, (x, { both }) => {
          const tile = x.initTile(both, [0, 0], [size, size]);
          x.storeTile(x.transpose(x.negf(x.loadTile(tile))), tile);
        });
        await turning.launch({ grid: 1 }, zeros([size, size]));
      }
      await new Promise(setImmediate);
      return warnings;
    });
    expect(seen).toEqual([expect.stringMatching(/^XETILE_MAY_SPILL Kernel 'turning64' .* gives it 128.*\n --> /)]);
  });

  test("time() reads the device's timestamps, and the identity is the same in every process", () => {
    const ask = (device: 'bmg' | 'pvc') =>
      onStandIn(device, {}, async ({ getDevice, kernel }) => ({
        times: await Promise.all([3, 50].map((grid) => kernel('empty', {}, () => undefined).time({ grid }))),
        identity: getDevice().identity,
      }))[0];
    const [first, again, other] = [ask('bmg'), ask('bmg'), ask('pvc')];
    // The stand-in says 10 µs for each workgroup.
    for (const { times } of [first, other]) expect(times).toEqual([expect.closeTo(0.03, 3), expect.closeTo(0.5, 3)]);
    expect(again.identity).toBe(first.identity);
    expect(other.identity).not.toBe(first.identity);
  });
});
