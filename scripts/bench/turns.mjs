// Times contenders in turns, so that a slow spell of the machine falls on all of them alike.
import { findFault } from '../support/exact-product.mjs';

/**
 * @typedef {object} Contender
 * @property {string} library With its version.
 * @property {string} routine
 * @property {(calls: number) => Promise<number>} time Milliseconds per call, after an untimed one that wakes threads.
 * @property {() => Promise<ArrayLike<number>>} product
 */

/** @typedef {{ contender: Contender, median: number, slowest: number, fastest: number }} Standing In GFLOP/s. */

export const ROUNDS = 11;
const TURN_MILLISECONDS = 200;

/** @type {(contender: Contender) => Promise<number>} Warms up, and finds how many calls fill a turn. */
async function callsPerTurn(contender) {
  for (let calls = 1; ; calls *= 4) {
    const milliseconds = await contender.time(calls);
    if (calls * milliseconds >= TURN_MILLISECONDS / 2) return Math.ceil(TURN_MILLISECONDS / milliseconds);
  }
}

/**
 * @param {readonly Contender[]} contenders
 * @param {import('../support/exact-product.mjs').Problem} problem
 * @returns {Promise<Standing[]>} In the order of `contenders`.
 */
export async function race(contenders, problem) {
  /** @type {{ contender: Contender, calls: number, speeds: number[] }[]} */
  const entries = [];
  for (const contender of contenders) {
    const fault = findFault(problem, await contender.product());
    if (fault !== undefined)
      throw new Error(`${contender.routine} of ${contender.library} failed its check: ${fault}.`);
    entries.push({ contender, calls: await callsPerTurn(contender), speeds: [] });
  }

  const operations = 2 * problem.m * problem.n * problem.k;
  for (let round = 0; round < ROUNDS; round++) {
    if (process.stderr.isTTY) process.stderr.write(`round ${round + 1} of ${ROUNDS}\r`);
    const first = round % entries.length;
    for (const { contender, calls, speeds } of [...entries.slice(first), ...entries.slice(0, first)]) {
      speeds.push(operations / (await contender.time(calls)) / 1e6);
    }
  }
  if (process.stderr.isTTY) process.stderr.clearLine(0);

  return entries.map(({ contender, speeds }) => {
    const median = speeds.toSorted((left, right) => left - right)[Math.floor(ROUNDS / 2)] ?? NaN;
    return { contender, median, slowest: Math.min(...speeds), fastest: Math.max(...speeds) };
  });
}
