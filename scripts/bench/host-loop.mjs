// Times 1024³ scalar multiply-adds as a host function, with its compilation and bounds checks, beside C at -O2.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { reasonOf, runProgram, xetile } from '../support/library.mjs';

const SIZE = 1024;
const ROUNDS = 5;

/** @typedef {{ milliseconds: number, total: string }} Turn */

/** What both programs must print, worked out without forming the product. */
function expectedTotal() {
  let total = 0;
  for (let k = 0; k < SIZE; k++) {
    let [a, aByRow, b, bByColumn] = [0, 0, 0, 0];
    for (let n = 0; n < SIZE; n++) {
      const [x, y] = [(n + k) % 7, (n ^ k) % 5];
      [a, aByRow, b, bByColumn] = [a + x, aByRow + n * x, b + y, bByColumn + n * y];
    }
    total += aByRow * b + 2 * a * bByColumn;
  }
  return String(total);
}

/** @type {() => Promise<Turn>} */
async function runHostFunction() {
  const text = readFileSync(join(import.meta.dirname, 'host-loop.mlir'), 'utf8');
  let output = '';
  const start = performance.now();
  await runProgram(xetile.parse(text).program, { device: 'cpu', write: (printed) => (output += printed) });
  return { milliseconds: performance.now() - start, total: output.trim() };
}

/** @type {(executable: string) => Turn} */
function runC(executable) {
  const [milliseconds, total = ''] = execFileSync(executable, { encoding: 'utf8' }).trim().split(' ');
  return { milliseconds: Number(milliseconds), total };
}

/** @type {(folder: string) => Promise<void>} */
async function compare(folder) {
  const [compiler, executable] = [process.env.CC || 'cc', join(folder, 'host-loop')];
  execFileSync(compiler, ['-O2', '-o', executable, join(import.meta.dirname, 'host-loop.c')]);
  const version = execFileSync(compiler, ['--version'], { encoding: 'utf8' }).split('\n')[0];
  const contenders = [
    { name: `host function, Node ${process.version}`, run: runHostFunction, times: /** @type {number[]} */ ([]) },
    { name: `C at -O2, ${version}`, run: () => runC(executable), times: /** @type {number[]} */ ([]) },
  ];

  const expected = expectedTotal();
  for (let round = 0; round < ROUNDS; round++) {
    for (const { name, run, times } of round % 2 === 0 ? contenders : contenders.toReversed()) {
      const { milliseconds, total } = await run();
      if (total !== expected) throw new Error(`The ${name} gave ${total}, but the answer is ${expected}.`);
      times.push(milliseconds);
    }
  }

  console.log(`${SIZE}³ f32 multiply-adds on ${cpus()[0]?.model}: the median of ${ROUNDS} turns, and the range`);
  const [host = NaN, c = NaN] = contenders.map(({ name, times }) => {
    const median = times.toSorted((left, right) => left - right)[Math.floor(ROUNDS / 2)] ?? NaN;
    const range = [Math.min(...times), Math.max(...times)].map(Math.round).join(' to ');
    console.log(`${median.toFixed(0).padStart(6)} ms (${range})  ${name}`);
    return median;
  });
  console.log(`The host function takes ${(host / c).toFixed(2)}× as long as C.`);
}

const folder = mkdtempSync(join(tmpdir(), 'xetile-bench-'));
try {
  await compare(folder);
} catch (error) {
  console.error(`error: ${reasonOf(error)}`);
  process.exitCode = 1;
} finally {
  rmSync(folder, { recursive: true });
}
