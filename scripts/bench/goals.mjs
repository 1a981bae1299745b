// What each kind of row is held to.

/** @import { Row } from './rows.mjs' */

/**
 * @typedef {object} Goal
 * @property {string} kind
 * @property {string} work
 * @property {number} [least]
 * @property {number} [most]
 * @property {boolean} [isMean] Whether it is about the geometric mean of the rows, and not the worst.
 * @property {string} [unit] Of a score that is no ratio.
 * @typedef {Goal & { score: number, rows: number, worst?: string, isMet: boolean }} Verdict
 */

/** @type {Goal[]} */
const GOALS = [
  { kind: 'f32', work: 'f32 matmul ÷ the fastest peer, geometric mean', least: 1, isMean: true },
  { kind: 'f32', work: 'f32 matmul ÷ the fastest peer', least: 0.85 },
  { kind: 'peak', work: 'f32 matmul ÷ the FMA peak', least: 0.95 },
  { kind: 'f16', work: 'f16 matmul ÷ f32', least: 0.95 },
  { kind: 'bf16', work: 'bf16 matmul ÷ f32', least: 0.95 },
  { kind: 'i8', work: 'i8 matmul ÷ f32', least: 1.5 },
  { kind: 'tutorial', work: "The tutorial's GEMM ÷ matmul", least: 0.75 },
  { kind: 'program', work: "MLIR programs' kernels ÷ matmul", least: 0.75 },
  { kind: 'gelu', work: 'Time with bias and gelu ÷ without', most: 1.1 },
  { kind: 'softmax', work: 'softmax ÷ onnxruntime', least: 1 },
  { kind: 'layerNorm', work: 'layerNorm ÷ onnxruntime', least: 1 },
  { kind: 'attention', work: 'attention ÷ onnxruntime', least: 1 },
  { kind: 'launch', work: 'Time of a launch ÷ fs.promises.access', most: 2 },
  { kind: 'threads', work: 'Two threads ÷ one', least: 1.8 },
  { kind: 'start', work: 'Time to import and multiply ÷ node -e 0', most: 4 },
  { kind: 'memory', work: 'Memory beyond the tensors', most: 64, unit: 'MB' },
  { kind: 'scale', work: 'Speed at ten times the work ÷ at this size', least: 0.9, most: 1.1 },
];

/** @type {(kind: string) => Goal | undefined} The one that a single row must meet. */
export const goalOf = (kind) => GOALS.find((goal) => goal.kind === kind && !goal.isMean);

/** @type {(goal: Goal, score: number) => number} How far it is inside the bounds. It is negative outside them. */
export const marginOf = ({ least = -Infinity, most = Infinity }, score) => Math.min(score - least, most - score);

/** @type {(goal: Goal, rows: readonly Row[]) => Goal} Threads need gain no more than the peers' do on this machine. */
function adjusted(goal, rows) {
  const gains =
    goal.kind === 'threads' ? rows.flatMap(({ figures }) => figures.slice(1).map(({ value }) => value)) : [];
  if (gains.length === 0 || Math.max(...gains) >= (goal.least ?? 0)) return goal;
  return { ...goal, work: `${goal.work}, where no peer gains ${goal.least}`, least: Math.max(...gains) };
}

/** @type {(allRows: readonly Row[]) => Verdict[]} Of the goals that have a row. */
export function judge(allRows) {
  return GOALS.flatMap((stated) => {
    const rows = allRows.filter(({ kind, score, isAside }) => kind === stated.kind && score && !isAside);
    const goal = adjusted(stated, rows);
    const scores = rows.map(({ name, score }) => ({ name, score: score?.median ?? NaN }));
    const [worst] = scores.toSorted((left, right) => marginOf(goal, left.score) - marginOf(goal, right.score));
    if (!worst) return [];
    const mean = Math.exp(scores.reduce((sum, { score }) => sum + Math.log(score), 0) / scores.length);
    const outcome = goal.isMean ? { score: mean } : { score: worst.score, worst: worst.name };
    return [{ ...goal, ...outcome, rows: rows.length, isMet: marginOf(goal, outcome.score) >= 0 }];
  });
}
