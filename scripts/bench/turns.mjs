// Times contenders in short turns, so that a slow spell of the machine falls on all of them alike.

/**
 * @typedef {{ warmUps: number, calls: number, together: boolean }} Turn The warm-ups are not timed.
 * @typedef {object} Timed
 * @property {(turn: Turn) => Promise<number>} time Gives the milliseconds of one call.
 * @property {boolean} [isJavaScript] It then needs many calls before V8 optimises them.
 * @typedef {{ turnMilliseconds: number, raceMilliseconds: number, leastRounds: number }} Pace
 * @typedef {{ median: number, low: number, high: number }} Spread The middle half lies between `low` and `high`.
 */

/** @type {Record<'full' | 'quick', Pace>} */
export const PACES = {
  full: { turnMilliseconds: 15, raceMilliseconds: 2200, leastRounds: 5 },
  quick: { turnMilliseconds: 8, raceMilliseconds: 700, leastRounds: 3 },
};

/** Calls that take less are enqueued together and awaited once. */
const SHORT_MILLISECONDS = 5;
/** A call that takes more gains nothing from one before it. */
const LONG_MILLISECONDS = 30;
const MOST_CALLS = 2000;
const HEAT_ROUNDS = 3;
/** A peer whose best turn takes this many times the usual turn of another has lost. */
const HOPELESS = 1.3;

/** @type {(values: readonly number[]) => Spread} */
export function spreadOf(values) {
  const sorted = values.toSorted((left, right) => left - right);
  /** @type {(fraction: number) => number} */
  const quantile = (fraction) => {
    const position = fraction * (sorted.length - 1);
    const [below = NaN, above = NaN] = [sorted[Math.floor(position)], sorted[Math.ceil(position)]];
    return below + (above - below) * (position % 1);
  };
  return { median: quantile(0.5), low: quantile(0.25), high: quantile(0.75) };
}

/** @type {(values: readonly number[]) => number} */
export const median = (values) => spreadOf(values).median;

/** @type {(over: readonly number[], under: readonly number[]) => Spread} Of the turns that fell in the same round. */
export const pairedRatio = (over, under) =>
  spreadOf(over.slice(0, under.length).map((value, round) => value / (under[round] ?? NaN)));

/** @type {(milliseconds: number, pace: Pace) => Turn} The warm-ups wake the threads and refill the caches. */
function turnFor(milliseconds, { turnMilliseconds }) {
  const calls = Math.min(MOST_CALLS, Math.ceil(turnMilliseconds / milliseconds));
  const warmUps = milliseconds < LONG_MILLISECONDS ? Math.ceil(calls / 4) : 0;
  return { warmUps, calls, together: milliseconds < SHORT_MILLISECONDS };
}

/** @type {(contender: Timed, pace: Pace) => Promise<number>} Roughly the milliseconds of a call. */
async function warmUp(contender, pace) {
  // The first call may have compiled something, so it counts only if it is too long for that to matter.
  let milliseconds = await contender.time({ warmUps: 0, calls: 1, together: false });
  if (milliseconds > 10 * LONG_MILLISECONDS) return milliseconds;
  const deadline = performance.now() + (contender.isJavaScript ? 10 : 1) * pace.turnMilliseconds;
  do milliseconds = await contender.time({ ...turnFor(milliseconds, pace), warmUps: 0 });
  while (milliseconds < SHORT_MILLISECONDS && performance.now() < deadline);
  return milliseconds;
}

/** @type {<Contender extends Timed>(contender: Contender) => Contender} However short its calls are. */
export const awaitingEach = (contender) => ({
  ...contender,
  time: (turn) => contender.time({ ...turn, together: false }),
});

/**
 * @template {Timed} Contender
 * @param {readonly Contender[]} contenders
 * @param {Pace} pace
 * @param {readonly Contender[]} [rivals] Those of which only the fastest matters. A hopeless one leaves early.
 * @returns {Promise<(contender: Contender) => number[]>} The milliseconds of a call, in each round that it ran.
 */
export async function race(contenders, pace, rivals = []) {
  /** @type {Map<Contender, number[]>} */
  const times = new Map(contenders.map((contender) => [contender, []]));
  /** @type {(contender: Contender) => number[]} */
  const timesOf = (contender) => times.get(contender) ?? [];

  let running = [];
  for (const contender of contenders) running.push({ contender, least: await warmUp(contender, pace) });

  const deadline = performance.now() + pace.raceMilliseconds;
  for (let round = 0; round < pace.leastRounds || performance.now() < deadline; round++) {
    // Both who goes first and who follows whom change.
    const first = (round >> 1) % running.length;
    const order = [...running.slice(first), ...running.slice(0, first)];
    for (const entry of round % 2 === 0 ? order : order.reverse()) {
      const milliseconds = await entry.contender.time(turnFor(entry.least, pace));
      timesOf(entry.contender).push(milliseconds);
      entry.least = Math.min(entry.least, milliseconds);
    }
    if (round + 1 < HEAT_ROUNDS) continue;
    const limit = HOPELESS * Math.min(...rivals.map((rival) => median(timesOf(rival))));
    running = running.filter(({ contender, least }) => !rivals.includes(contender) || least <= limit);
  }
  return timesOf;
}
