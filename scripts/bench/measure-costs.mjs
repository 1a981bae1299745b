// The measurements of fixed costs: of a launch, of starting, and in memory.
import { spawnSync } from 'node:child_process';
import { root } from '../support/run.mjs';
import { stage } from './measure-products.mjs';
import { checkSum, randomFloats } from './references.mjs';
import { checkResults } from './rows.mjs';
import { awaitingEach, median, pairedRatio, race, spreadOf } from './turns.mjs';

/** @import { Bench, Row } from './rows.mjs' */
/** @import { Timed } from './turns.mjs' */

const TINY_SHAPE = [1, 16];
const MEGABYTE = 2 ** 20;

/** Every element of the product is 256 × 2 × 3. */
const FIRST_PRODUCT = `
  const { matmul, tensor } = require('xetile');
  const filled = (value) => tensor(new Float32Array(256 * 256).fill(value), { shape: [256, 256], device: 'cpu' });
  matmul(filled(2), filled(3)).data().then((c) => {
    const expected = new Float32Array(256 * 256).fill(1536);
    if (Buffer.compare(new Uint8Array(c.buffer), new Uint8Array(expected.buffer))) throw new Error('A wrong product');
  });`;

/** @type {(bench: Bench, sides: Record<string, Timed>, perMillisecond: number) => Promise<Pick<Row, 'figures' | 'score'>>} The score is the first's time over the second's. */
async function compareTimes({ pace }, sides, perMillisecond) {
  const timesOf = await race(Object.values(sides), pace);
  const [ours = [], base = []] = Object.values(sides).map(timesOf);
  const figures = Object.entries(sides).map(([label, side]) => ({
    label,
    value: median(timesOf(side)) * perMillisecond,
  }));
  return { figures, score: pairedRatio(ours, base) };
}

/** @type {(bench: Bench) => Promise<Row[]>} */
export async function measureLaunch(bench) {
  const { field } = bench;
  const [a, b] = [randomFloats(16, 1), randomFloats(16, 2)];
  const launch = await field.ours({ routine: 'launch', inputs: [a, b].map((each) => field.input(each, TINY_SHAPE)) });
  const access = await field.ours({ routine: 'fs.promises.access', inputs: [] });
  const times = await compareTimes(bench, { launch: awaitingEach(launch), access: awaitingEach(access) }, 1000);
  await checkResults([launch], checkSum(a, b));
  return [{ kind: 'launch', name: 'a sum of 16', unit: 'µs', ...times }];
}

/** @type {(script: string) => Timed} */
function newProcess(script) {
  // These make Node itself slow to start, which would flatter the ratio.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NODE_OPTIONS: undefined };
  return {
    async time() {
      const start = performance.now();
      const { status, stderr } = spawnSync(process.execPath, ['-e', script], { cwd: root, env, encoding: 'utf8' });
      if (status !== 0) throw new Error(`A new process failed:\n${stderr}`);
      return performance.now() - start;
    },
  };
}

/** @type {(bench: Bench) => Promise<Row[]>} */
export async function measureStart(bench) {
  const times = await compareTimes(bench, { xetile: newProcess(FIRST_PRODUCT), 'node -e 0': newProcess('0') }, 1);
  return [{ kind: 'start', name: '256', unit: 'ms', ...times }];
}

/** @type {import('./measure-products.mjs').Measure} */
export async function measureMemory({ field }, product) {
  const { name, batches, m, n, k } = product;
  const { job, check } = stage(field, product);
  const ours = await field.oursInNewProcess(job);
  // A second call shows what the first left behind.
  await ours.time({ warmUps: 1, calls: 1, together: false });
  const [growth, tensors] = [(await ours.peakGrowth()) / MEGABYTE, (4 * batches * (m * k + k * n + m * n)) / MEGABYTE];
  await checkResults([ours], check);
  const figures = [
    { label: 'peak growth', value: growth },
    { label: 'tensors', value: tensors },
  ];
  return [{ kind: 'memory', name, unit: 'MB', figures, score: spreadOf([growth - tensors]) }];
}
