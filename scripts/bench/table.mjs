// The benchmark's results as text.
import { goalOf } from './goals.mjs';

/** @import { Goal, Verdict } from './goals.mjs' */
/** @import { Row } from './rows.mjs' */

const NAME_WIDTH = 32;
const FIGURE_WIDTH = 12;
const TYPES = ['f16', 'bf16', 'i8'];

export const METHOD = `Figures are medians of short turns. A ratio compares turns of the same round: its median, then its middle half.
It is of speeds, unless it says time. Every result is checked. Each of our calls allocates its result.
No library may pack B in advance: it is an input of every call.`;

export const ASIDE = '* Outside the goals, which take the work of 256³ or more, and up to 16 rows by 256² or more.';

export const DISTURBED = '! Other programs took the cores meanwhile, so measure this again.';

/** @type {(value: number) => string} */
const formatFigure = (value) => (value >= 100 ? value.toFixed(0) : value.toPrecision(3));

/** @type {(score: number, unit?: string, digits?: number) => string} */
const formatScore = (score, unit, digits = 2) =>
  unit ? `${score.toFixed(digits - 2)} ${unit}` : `${score.toFixed(digits)}×`;

/** @type {(goal: Goal) => string} */
function formatBounds({ least, most, unit }) {
  if (most === undefined) return `≥ ${formatScore(least ?? 0, unit)}`;
  return least === undefined ? `≤ ${formatScore(most, unit)}` : `${least.toFixed(2)} to ${formatScore(most, unit)}`;
}

/** @type {(row: Row) => string} Rows in a run share one. */
export function formatHeading({ kind, unit, figures }) {
  const title = TYPES.includes(kind) ? 'Narrow types ÷ f32' : goalOf(kind)?.work;
  const labels = figures.map(({ label }) => label.padStart(FIGURE_WIDTH));
  return `\n${title}\n${`  ${unit}`.padEnd(NAME_WIDTH)}${labels.join('')}`;
}

/** @type {(row: Row) => string} */
export function formatRow({ kind, name, figures, score, note = '', isAside, isDisturbed }) {
  const values = figures.map(({ value }) => formatFigure(value).padStart(FIGURE_WIDTH));
  const start = `  ${name}${isAside ? ' *' : ''}${isDisturbed ? ' !' : ''}`.padEnd(NAME_WIDTH) + values.join('');
  if (!score) return start;
  const unit = goalOf(kind)?.unit;
  const spread = unit ? '' : `(${score.low.toFixed(2)}–${score.high.toFixed(2)})`;
  return `${start}${formatScore(score.median, unit).padStart(9)} ${spread}  ${note}`.trimEnd();
}

/** @type {(verdicts: readonly Verdict[]) => string} */
export function formatVerdicts(verdicts) {
  const width = Math.max(...verdicts.map(({ work }) => work.length));
  const lines = verdicts.map((verdict) => {
    const { work, score, unit, isMet, rows, worst } = verdict;
    const basis = worst === undefined ? `of ${rows}` : rows > 1 ? `${worst}, the worst of ${rows}` : worst;
    const cells = [work.padEnd(width), formatScore(score, unit, 3).padStart(7), formatBounds(verdict).padEnd(13)];
    return `  ${[...cells, isMet ? 'met   ' : 'MISSED', basis].join('  ')}`;
  });
  return ['Goals', ...lines].join('\n');
}
