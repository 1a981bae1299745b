// `softmax(scores) · values` for scores that come one block at a time. Scores are exponents of 2.
import type { KernelBuilder } from '../dsl/kernel';
import type { Vector } from '../dsl/values';
import type { Pair } from '../ir/types';
import { combineSubgroups } from './partial-results';

type Floats = Vector<'f32', Pair>;

/** For each row so far: its greatest score, the total of its weights, and its weighted values in pieces of columns. */
export type State = readonly [greatest: Floats, total: Floats, ...sums: Floats[]];

/** Finite, so that a score of -Infinity less this is no NaN. */
const LEAST_F32 = -(2 - 2 ** -23) * 2 ** 127;

export const emptyState = (x: KernelBuilder, piece: Pair, pieces: number): State => [
  x.constant(LEAST_F32, 'f32', [piece[0], 1]),
  x.constant(0, 'f32', [piece[0], 1]),
  ...Array.from({ length: pieces }, () => x.constant(0, 'f32', piece)),
];

const timesColumn = (x: KernelBuilder, values: Floats, column: Floats): Floats =>
  x.mulf(values, x.broadcast(column, values.shape));

/** Takes in a block of scores. `addWeighted` adds one piece of their values, times the weights, to `sofar`. */
export function absorb(
  x: KernelBuilder,
  [greatest, total, ...sums]: State,
  scores: Floats,
  addWeighted: (sofar: Floats, weights: Floats, piece: number) => Floats,
): State {
  // What is summed so far was weighed against the old greatest score, and fades as that rises.
  const raised = x.maxnumf(greatest, x.reduction('maxnumf', scores, [1]));
  const fading = x.exp2(x.subf(greatest, raised));
  const weights = x.exp2(x.subf(scores, x.broadcast(raised, scores.shape)));
  return [
    raised,
    x.addf(x.mulf(total, fading), x.reduction('add', weights, [1])),
    ...sums.map((sofar, piece) => addWeighted(timesColumn(x, sofar, fading), weights, piece)),
  ];
}

/** The state of all the scores, from those of the subgroups that each took some. */
export function joinSubgroups(x: KernelBuilder, subgroups: number, [greatest, total, ...sums]: State): State {
  const raised = combineSubgroups(x, subgroups, x.maxnumf<Floats>, greatest);
  const fading = x.exp2(x.subf(greatest, raised));
  const join = (own: Floats): Floats => combineSubgroups(x, subgroups, x.addf<Floats>, timesColumn(x, own, fading));
  return [raised, join(total), ...sums.map(join)];
}

/** The greatest weight is 1, so the total is less only in a row that gave nothing any weight. That one gets zeros. */
export function weightedMeans(x: KernelBuilder, [, total, ...sums]: State): Floats[] {
  const share = x.divf(1, x.maxnumf(total, 1));
  return sums.map((piece) => timesColumn(x, piece, share));
}
