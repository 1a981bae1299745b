// What a launch costs in time and in memory. Usage: node scripts/bench/launches.mjs [DEVICE] [LAUNCHES]
import { access } from 'node:fs/promises';
import { xetile } from '../support/library.mjs';

const { getDevice, kernel, matmul, zeros } = xetile;
const device = getDevice(process.argv[2] ?? 'cpu');
const launches = Number(process.argv[3] ?? 100_000);
const ROUNDS = 21;
const CALLS = 1000;
const SAMPLES = 10;

/** @type {(action: () => Promise<unknown>) => Promise<number>} Microseconds for each awaited call. */
async function time(action) {
  const start = performance.now();
  for (let call = 0; call < CALLS; call++) await action();
  return ((performance.now() - start) * 1000) / CALLS;
}

/** @type {(values: number[]) => number} */
const median = (values) => values.toSorted((left, right) => left - right)[values.length >> 1] ?? NaN;

async function compareLatency() {
  const row = /** @type {const} */ ({ dtype: 'f32', shape: [1, 16] });
  const add = kernel('add', { a: row, b: row, c: row }, (x, { a, b, c }) => {
    const [left, right] = [x.loadTile(x.initTile(a, [0, 0], row.shape)), x.loadTile(x.initTile(b, [0, 0], row.shape))];
    x.storeTile(x.addf(left, right), x.initTile(c, [0, 0], row.shape));
  });
  const tensors = [0, 1, 2].map(() => zeros(row.shape, { device }));
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++)
    rounds.push({ ours: await time(() => add.launch({ grid: 1 }, ...tensors)), theirs: await time(() => access('.')) });
  const [ours, theirs] = [median(rounds.map(({ ours }) => ours)), median(rounds.map(({ theirs }) => theirs))];
  const ratio = median(rounds.map((round) => round.ours / round.theirs));
  console.log(
    `An awaited launch: ${ours.toFixed(1)} µs, ${ratio.toFixed(2)}× fs.promises.access (${theirs.toFixed(1)} µs)`,
  );
}

/** @type {(batch: number) => Promise<void>} */
async function watchMemory(batch) {
  // Each result takes 16 KB.
  const [a, b] = [zeros([64, 1], { device }), zeros([1, 64], { device })];
  const sizes = [];
  for (let launch = 1; launch <= launches; launch++) {
    const result = matmul(a, b);
    if (launch % batch === 0) await result.ready();
    if (launch % Math.ceil(launches / SAMPLES) === 0) sizes.push(Math.round(process.memoryUsage.rss() / 2 ** 20));
  }
  console.log(`Resident MB over ${launches} results never disposed of, awaiting 1 in ${batch}: ${sizes.join(' ')}`);
}

console.log(`${device.name} (${device.description})`);
await compareLatency();
await watchMemory(1);
await watchMemory(1000);
