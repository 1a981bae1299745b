// Measures f32 matmul on the CPU beside OpenBLAS and oneDNN.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { exactProblem } from '../support/exact-product.mjs';
import { reasonOf, threadCount, xetile } from '../support/library.mjs';
import { root } from '../support/run.mjs';
import { buildPeers, startPeers } from './peers.mjs';
import { race, ROUNDS } from './turns.mjs';

/** @typedef {import('../support/exact-product.mjs').Sizes} Sizes */

const USAGE = `Usage: npm run bench -- [SIZE...]
  A size is N for a cube, or MxNxK. The default is 2048. XETILE_THREADS caps the threads of all libraries.`;

/** @type {(text: string) => Sizes} */
function parseSizes(text) {
  if (!/^[1-9]\d*((x[1-9]\d*){2})?$/.test(text)) {
    console.error(USAGE);
    process.exit(text === '--help' ? 0 : 2);
  }
  const [m = 0, n = m, k = m] = text.split('x').map(Number);
  return { batches: 1, m, n, k };
}

/**
 * As a user would call it: each call allocates its result and is awaited, where the peers reuse one.
 * @param {import('../support/exact-product.mjs').Problem} problem
 * @returns {import('./turns.mjs').Contender}
 */
function ourContender({ m, n, k, ...values }) {
  const a = xetile.tensor(values.a, { shape: [m, k], dtype: 'f32', device: 'cpu' });
  const b = xetile.tensor(values.b, { shape: [k, n], dtype: 'f32', device: 'cpu' });
  const multiply = async () => {
    const c = xetile.matmul(a, b);
    await c.ready();
    c.dispose();
  };
  return {
    library: `xetile ${JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).version}`,
    routine: 'matmul',
    product: () => xetile.matmul(a, b).data(),
    async time(calls) {
      await multiply();
      const start = performance.now();
      for (let call = 0; call < calls; call++) await multiply();
      return (performance.now() - start) / calls;
    },
  };
}

/** @type {(sizes: Sizes, standings: import('./turns.mjs').Standing[]) => void} Ours is the first standing. */
function printStandings({ m, n, k }, standings) {
  console.log(`\nf32 ${m}x${n}x${k}`);
  const width = Math.max(...standings.map(({ contender }) => contender.library.length));
  for (const { contender, median, slowest, fastest } of standings) {
    const speed = `${median.toFixed(1).padStart(7)}  (${slowest.toFixed(1)} to ${fastest.toFixed(1)})`;
    console.log(`  ${contender.library.padEnd(width)}  ${contender.routine.padEnd(12)}${speed}`);
  }
  const [ours = NaN, ...peers] = standings.map(({ median }) => median);
  console.log(`  xetile runs at ${(ours / Math.max(...peers)).toFixed(2)}x the fastest peer.`);
}

const given = process.argv.slice(2);
const allSizes = (given.length > 0 ? given : ['2048']).map(parseSizes);
const folder = mkdtempSync(join(tmpdir(), 'xetile-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
process.on('SIGINT', () => process.exit(130));

try {
  buildPeers(folder);
  console.log(`${xetile.getDevice('cpu').description}; Node ${process.versions.node}`);
  console.log(`GFLOP/s: the median of ${ROUNDS} turns, and the slowest to the fastest. Every product is checked.`);
  for (const sizes of allSizes) {
    const problem = exactProblem(sizes, { isSigned: true });
    const peers = await startPeers(folder, problem, threadCount());
    try {
      printStandings(sizes, await race([ourContender(problem), ...peers.contenders], problem));
    } finally {
      peers.stop();
    }
  }
} catch (error) {
  console.error(`error: ${reasonOf(error)}`);
  process.exitCode = 1;
}
