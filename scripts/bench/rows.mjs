// What every measurement shares: checking results, and turning times into a row of the table.
import { median, pairedRatio } from './turns.mjs';

/** @import { Contender, Field } from './field.mjs' */
/** @import { Pace, Spread } from './turns.mjs' */

/**
 * @typedef {{ label: string, value: number, routine?: string }} Figure
 * @typedef {object} Row
 * @property {string} kind
 * @property {string} name
 * @property {string} unit Of the figures, which are medians.
 * @property {Figure[]} figures
 * @property {Spread} [score] What the goal of its kind is about.
 * @property {string} [note]
 * @property {boolean} [isAside] Whether the goal leaves it out.
 * @property {boolean} [isDisturbed] Whether other programs took the cores meanwhile.
 * @typedef {{ field: Field, pace: Pace }} Bench
 * @typedef {(result: Float32Array) => string | undefined} Check It says what is wrong, if anything is.
 * @typedef {(contender: Contender) => number[]} Times
 */

/** @type {(contenders: readonly Contender[], check: Check) => Promise<void>} */
export async function checkResults(contenders, check) {
  let passed;
  for (const { library, routine, result } of contenders) {
    const values = await result();
    const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
    if (passed && Buffer.compare(passed, bytes) === 0) continue;
    const fault = check(values);
    if (fault !== undefined) throw new Error(`${routine} of ${library} failed its check: ${fault}.`);
    passed = bytes;
  }
}

/**
 * @param {readonly Contender[]} contenders
 * @param {Times} timesOf
 * @param {Contender} yardstick One that ran in every round. Some leave early, and the machine's speed drifts.
 * @returns {Contender[]} The best of each library, fastest first.
 */
export function bestOfEach(contenders, timesOf, yardstick) {
  /** @type {(contender: Contender) => number} */
  const slowness = (contender) => pairedRatio(timesOf(contender), timesOf(yardstick)).median;
  const ranked = contenders.toSorted((left, right) => slowness(left) - slowness(right));
  return ranked.filter((contender) => contender === ranked.find(({ library }) => library === contender.library));
}

/**
 * @param {Contender} ours
 * @param {readonly Contender[]} peers
 * @param {Times} timesOf
 * @param {(milliseconds: number) => number} figureOf
 * @returns {Pick<Row, 'figures' | 'score' | 'note'>} The score is our speed over that of the fastest peer.
 */
export function againstPeers(ours, peers, timesOf, figureOf) {
  const best = bestOfEach(peers, timesOf, ours);
  const figures = [ours, ...peers.filter((peer) => best.includes(peer))].map((contender) => ({
    label: contender.library,
    value: figureOf(median(timesOf(contender))),
    routine: contender.routine,
  }));
  const [fastest] = best;
  if (!fastest) return { figures };
  return { figures, score: pairedRatio(timesOf(fastest), timesOf(ours)), note: fastest.routine };
}
