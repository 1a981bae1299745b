// Checks that a kernel of 50,000 ops takes at most 12 times as long as one of 5,000: npm run check:scaling [-- KIND...]
import { parseArgs } from 'node:util';
import { xetile } from './support/library.mjs';
import { KINDS, longKernel } from './support/long-kernels.mjs';

const [SHORT, LONG, MOST_RATIO] = [5000, 50_000, 12];
const STEPS = ['parse and verify', 'compile for bmg', 'run on the CPU'];

const { positionals } = parseArgs({ allowPositionals: true });
const unknown = positionals.find((name) => !Object.hasOwn(KINDS, name));
if (unknown !== undefined) {
  console.error(`There is no kind '${unknown}'. The kinds are ${Object.keys(KINDS).join(', ')}.`);
  process.exit(2);
}

const [input, output] = [xetile.zeros([LONG, 16], { device: 'cpu' }), xetile.zeros([LONG, 16], { device: 'cpu' })];

/** Of all threads, the collector's included. Unlike the clock, it does not count what other processes do. */
function processorSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

let kernelCount = 0;

/**
 * The seconds of each step, on average.
 * @param {import('./support/long-kernels.mjs').Kind} kind
 * @param {number} ops
 * @param {number} repeats
 */
async function measure(kind, ops, repeats) {
  const totals = STEPS.map(() => 0);
  for (let repeat = 0; repeat < repeats; repeat++) {
    // A kernel that has been seen before would not be lowered again.
    const name = `long${kernelCount++}`;
    const text = longKernel(name, kind, ops);
    const times = [processorSeconds()];
    const kernel = xetile.parse(text).kernel(name);
    times.push(processorSeconds());
    kernel.compile('bmg');
    times.push(processorSeconds());
    await kernel.launch({ grid: 1 }, input, output, 2);
    times.push(processorSeconds());
    totals.forEach((total, step) => (totals[step] = total + (Number(times[step + 1]) - Number(times[step])) / repeats));
  }
  return [...totals, totals.reduce((sum, seconds) => sum + seconds)];
}

/** @param {readonly string[]} cells */
const printRow = ([first = '', ...rest]) =>
  console.log(first.padEnd(12) + rest.map((cell) => cell.padStart(19)).join(''));

console.log(`Processor time for ${LONG} ops, and its ratio to that for ${SHORT}`);
printRow(['', ...STEPS, 'all']);
for (const [name, kind] of Object.entries(KINDS)) {
  if (positionals.length > 0 && !positionals.includes(name)) continue;
  // Time spent on compiling the compiler would flatter the ratio.
  await measure(kind, SHORT, 2);
  const short = await measure(kind, SHORT, 3);
  const long = await measure(kind, LONG, 1);
  const ratios = long.map((seconds, step) => seconds / Number(short[step]));
  printRow([name, ...long.map((seconds, step) => `${seconds.toFixed(2)} s ${ratios[step]?.toFixed(1).padStart(5)}x`)]);
  if (Number(ratios.at(-1)) > MOST_RATIO) process.exitCode = 1;
}
