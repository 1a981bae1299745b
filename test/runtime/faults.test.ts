// What users see of a GPU that runs out of memory, is lost or never answers.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import type { XeTileError } from '../../lib';
import { type Library, runNode } from '../support/child';
import { describeWithDrivers, standInEnvironment } from '../support/drivers';
import { onStandIn, WITHOUT_SELF_TEST } from './on-gpu';

const MB = 2 ** 20;

/** The outcomes of a product, of work that was in flight behind it, and of calls after it. */
async function aroundProduct({ matmul, matmulKernel, tensor, getDevice }: Library) {
  const outcome = async (action: () => unknown) => {
    try {
      await action();
      return 'done';
    } catch (error) {
      return `${(error as XeTileError).code} ${(error as XeTileError).reason}`;
    }
  };
  const [a, c] = [tensor([[2]]), tensor([[0]])];
  const onCpu = tensor([[3]], { device: 'cpu' });
  await c.ready();
  const inFlight = await Promise.all([() => matmul(a, a).data(), () => a.to('cpu').data()].map(outcome));
  const product = matmulKernel({ m: 1, n: 1, k: 1, target: getDevice().target });
  const calls = [() => tensor([1]), () => product.launch({ grid: 1 }, a, a, c), () => a.data(), () => a.ready()];
  // Each must settle without a turn of the event loop.
  const later = await Promise.race([Promise.all(calls.map(outcome)), new Promise(setImmediate)]);
  return { inFlight, later, onCpu: [...(await matmul(onCpu, onCpu).data())] };
}

describeWithDrivers('on the stand-in driver', () => {
  test.each([
    { fault: { losesAtLaunch: 'matmul' }, error: /^DEVICE_LOST .*Restart/s },
    { fault: { hangsAtLaunch: 'matmul' }, error: /^DEVICE_TIMEOUT .*XETILE_GPU_TIMEOUT/s },
  ])(
    'after $fault, work rejects, later calls fail at once, the CPU goes on and the process ends',
    ({ fault, error }) => {
      const env = { ...WITHOUT_SELF_TEST, XETILE_GPU_TIMEOUT: 'hangsAtLaunch' in fault ? '1' : '0' };
      const [seen] = onStandIn('bmg', { ...fault, env }, aroundProduct);
      const failure = expect.stringMatching(error);
      expect(seen).toEqual({ inFlight: Array(2).fill(failure), later: Array(4).fill(failure), onCpu: [9] });
    },
  );

  test('a GPU that is lost in the self-test of a waiting launch fails that launch', () => {
    const [seen] = onStandIn('bmg', { losesAtLaunch: 2 }, async ({ matmul, zeros }) => {
      const a = zeros([32, 32], { dtype: 'f16' });
      const results = await Promise.allSettled([matmul(a, a).data(), a.data()]);
      return results.map((result) => result.status === 'rejected' && (result.reason as XeTileError).code);
    });
    expect(seen).toEqual(['DEVICE_LOST', 'DEVICE_LOST']);
  });

  test('auto falls back from a GPU that never answers', () => {
    const options = { hangsAtLaunch: 1, env: { XETILE_GPU_TIMEOUT: '1' } };
    const [seen] = onStandIn('bmg', options, ({ getDevice }) => ({ ...getDevice() }));
    expect(seen).toMatchObject({ kind: 'cpu', fallbackReason: expect.stringContaining('XETILE_GPU_TIMEOUT') });
  });

  test('running out of memory fails one tensor, and the rest stay intact', () => {
    const [seen] = onStandIn('bmg', { memoryBytes: 64 * MB }, async ({ tensor, zeros }) => {
      const kept = tensor([1, 2, 3]);
      const failure = await zeros([2 ** 25])
        .ready()
        .catch(({ code, reason }: XeTileError) => `${code} ${reason}`);
      return { failure, kept: [...(await kept.data())], later: [...(await zeros([2]).data())] };
    });
    const failure = expect.stringMatching(/^OUT_OF_MEMORY .*134217728 bytes.*Dispose/s);
    expect(seen).toEqual({ failure, kept: [1, 2, 3], later: [0, 0] });
  });

  test('tensors that nothing refers to make room when the memory is full', () => {
    // Each is far too small for V8 to collect by its own accord.
    const [seen, ledger] = onStandIn('bmg', { memoryBytes: 16 * MB }, async ({ tensor, zeros }) => {
      const kept = tensor([1, 2, 3]);
      const held = Array.from({ length: 3 }, () => zeros([2 ** 20]));
      await held[2]!.ready();
      held.length = 0;
      for (let n = 0; n < 8; n++) await zeros([2 ** 20]).ready();
      return [...(await kept.data())];
    });
    expect(seen).toEqual([1, 2, 3]);
    expect(ledger.mostDeviceBytes).toBeGreaterThan(12 * MB);
  });

  test('an aborted launch that never ends rejects at once, and does not keep the process alive', () => {
    const options = { hangsAtLaunch: 1, env: { ...WITHOUT_SELF_TEST, XETILE_GPU_TIMEOUT: '0' } };
    const [seen] = onStandIn('bmg', options, async ({ kernel, zeros }) => {
      const out = zeros([1, 1]);
      const storing = kernel('storing', { out: { dtype: 'f32', shape: [1, 1] } }, (x, { out }) =>
        x.storeTile(1, x.initTile(out, [0, 0], [1, 1])),
      );
      await out.ready();
      return storing.launch({ grid: 1, signal: AbortSignal.timeout(200) }, out).catch(({ code }: XeTileError) => code);
    });
    expect(seen).toBe('CANCELLED');
  });

  test('four workers share the GPU, and one is terminated with launches in flight', () => {
    const working = `
      const { matmul, tensor } = require('xetile');
      const { parentPort, workerData: rounds } = require('node:worker_threads');
      const a = tensor(new Float32Array(256).fill(1), { shape: [16, 16], device: 'gpu' });
      matmul(a, a).data().then((data) => {
        for (let n = 0; n < rounds; n++) matmul(a, a).data();
        parentPort.postMessage(data.at(-1));
      });`;
    const source = `
      const { once } = require('node:events');
      const { Worker } = require('node:worker_threads');
      const workers = [2000, 3, 3, 3].map((workerData) => new Worker(${JSON.stringify(working)}, { eval: true, workerData }));
      workers[0].once('message', () => workers[0].terminate());
      Promise.all(workers.map((worker) => once(worker, 'message'))).then((results) => console.log(results.join()));`;
    const env = standInEnvironment('bmg', { kernelMilliseconds: 5, leaks: 'ignore' });
    expect(runNode(['--eval', source], { env }).stdout).toBe('16,16,16,16\n');
  });

  // One blocks in the basic self-test, and the other awaits a product.
  test.each([1, 'matmul'])('Ctrl-C ends a command whose launch %s never ends', async (hangsAtLaunch) => {
    const env = { ...standInEnvironment('bmg', { hangsAtLaunch }), XETILE_GPU_TIMEOUT: '0' };
    const main = join(__dirname, '../../dist/cli/main.js');
    const child = spawn(process.execPath, [main, 'matmul', '8', '8', '8', '--device', 'gpu'], { env });
    setTimeout(() => child.kill('SIGINT'), 1500);
    expect(await once(child, 'exit')).toEqual([null, 'SIGINT']);
  });
});
