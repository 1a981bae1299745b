// How the library lives with Node's event loop, its workers and its module systems.
import { inChild, runNode } from '../support/child';
import { DEVICES } from '../support/devices';

/** A launch that would take centuries. */
const ENDLESS = `
  const { kernel, zeros } = require('xetile');
  const endless = kernel('endless', { out: { dtype: 'f32', shape: [1, 1] } }, (x, { out }) => {
    x.for(0, 2n ** 62n, 1, () => x.storeTile(x.constant(1, 'f32', [1, 1]), x.initTile(out, [x.blockId('x'), 0], [1, 1])));
  });
  const start = async (device) => {
    const out = zeros([1, 1], { device });
    await out.ready();
    endless.launch({ grid: 4 }, out).then(() => console.error('The launch ended.'));
    out.to('sim:pvc').data();
  };`;

const printed = (source: string): string => runNode(['--eval', source]).stdout;

describe.each(DEVICES)('on %s', (device) => {
  test('timers keep firing during long products, and process.exit() does not wait for them', () => {
    const source = `
      const { getDevice, matmulKernel, zeros } = require('xetile');
      const [a, c] = [0, 1].map(() => zeros([2048, 2048], { device: '${device}' }));
      const product = matmulKernel({ m: 2048, n: 2048, k: 2048, target: getDevice('${device}').target });
      c.ready().then(() => {
        for (let n = 0; n < 2000; n++) product.launch({ grid: product.grid }, a, a, c);
        c.ready().then(() => console.error('The products ended first.'));
        let ticks = 0;
        setInterval(() => ++ticks === 10 && (console.log(ticks), process.exit()), 5);
      });`;
    expect(printed(source)).toBe('10\n');
  });

  test('pending work keeps the process alive, and an idle device does not', () => {
    const source = `
      const { matmul, tensor } = require('xetile');
      const a = tensor(new Float32Array(4096).fill(1), { shape: [64, 64], device: '${device}' });
      matmul(a, a).data().then(([first]) => console.log(first));`;
    expect(printed(source)).toBe('64\n');
  });

  test('one of four workers is terminated in mid-launch, and the others finish', () => {
    const finishing = `
      const { matmul, tensor } = require('xetile');
      const a = tensor(new Float32Array(3 * 256).fill(1), { shape: [3, 16, 16], device: '${device}' });
      matmul(a, a).data().then((data) => require('node:worker_threads').parentPort.postMessage(data.at(-1)));`;
    const stuck = `${ENDLESS}
      start('${device}').then(() => require('node:worker_threads').parentPort.postMessage('started'));`;
    const source = `
      const { once } = require('node:events');
      const { Worker } = require('node:worker_threads');
      const victim = new Worker(${JSON.stringify(stuck)}, { eval: true });
      once(victim, 'message').then(async () => {
        const others = [1, 2, 3].map(() => new Worker(${JSON.stringify(finishing)}, { eval: true }));
        const results = Promise.all(others.map((worker) => once(worker, 'message')));
        await Promise.all(others.map((worker) => once(worker, 'online')));
        await victim.terminate();
        console.log((await results).join());
      });`;
    expect(printed(source)).toBe('16,16,16\n');
  });
});

test('a failure that no one awaits does not end the process', () => {
  const outcome = inChild(
    async ({ kernel, zeros }) => {
      const failing = kernel('failing', { step: 'index' }, (x, { step }) => x.for(0, 1, step, () => undefined));
      void failing.launch({ grid: 1 }, 0);
      await zeros([1]).ready();
      return new Promise((resolve) => setImmediate(resolve, 'alive'));
    },
    { env: { XETILE_DEVICE: 'cpu' } },
  );
  expect(outcome).toBe('alive');
});

test('a product on the CPU loads only the core of the bundle, and nothing for files', () => {
  const source = `
    const { matmul, tensor } = require('xetile');
    const a = tensor([[1]], { device: 'cpu' });
    matmul(a, a).data().then(() => console.log(
      Object.keys(require.cache).flatMap((file) => /dist.(.*)/.exec(file)?.[1] ?? []).join(),
      process.moduleLoadList.filter((name) => /^NativeModule (fs.promises|worker_threads)$/.test(name)),
    ));`;
  expect(printed(source)).toBe('bundle/index.js,bundle/core.js []\n');
});

test('a launch that never ends does not hold up those of another worker', () => {
  const finishing = `${ENDLESS}
    const ending = kernel('ending', {}, () => undefined);
    ending.launch({ grid: 64 }).then(() => require('node:worker_threads').parentPort.postMessage('done'));`;
  const source = `${ENDLESS}
    const { Worker } = require('node:worker_threads');
    start('cpu').then(() =>
      new Worker(${JSON.stringify(finishing)}, { eval: true }).once('message', (word) => (console.log(word), process.exit())),
    );`;
  expect(runNode(['--eval', source], { env: { XETILE_DEVICE: 'cpu' } }).stdout).toBe('done\n');
});

test('require and a named import give the same classes', () => {
  const source = `
    import { createRequire } from 'node:module';
    import * as imported from 'xetile';
    import { Tensor, XeTileError } from 'xetile';
    const required = createRequire(import.meta.url)('xetile');
    const differing = Object.keys(required).filter((name) => imported[name] !== required[name]);
    console.log(differing, required.zeros([1], { device: 'cpu' }) instanceof Tensor, XeTileError === required.XeTileError);`;
  expect(runNode(['--input-type=module', '--eval', source]).stdout).toBe('[] true true\n');
});
