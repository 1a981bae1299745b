// What users see of a GPU that runs out of memory, is lost or never answers.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import type { XeTileError } from '../../lib';
import { runNode } from '../support/child';
import { describeWithDrivers, standInEnvironment } from '../support/drivers';
import { onStandIn, WITHOUT_SELF_TEST } from './on-gpu';

const MB = 2 ** 20;

describeWithDrivers('on the stand-in driver', () => {
  test('work behind a loss rejects with it, and ready() of an older tensor does too', () => {
    const [seen] = onStandIn('bmg', { losesAtLaunch: 'matmul' }, async ({ matmul, tensor }) => {
      const a = tensor([[2]]);
      await a.ready();
      const behind = await Promise.allSettled([matmul(a, a).ready(), (async () => a.to('cpu').data())()]);
      const results = [...behind, ...(await Promise.allSettled([a.ready()]))];
      return results.map((result) => result.status === 'rejected' && (result.reason as XeTileError).code);
    });
    expect(seen).toEqual(Array(3).fill('DEVICE_LOST'));
  });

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
