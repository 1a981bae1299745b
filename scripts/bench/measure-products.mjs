// The measurements of matrix products.
import { exactProblem, findFault } from '../support/exact-product.mjs';
import { transposed } from './floats.mjs';
import { readProductLaunch } from './programs.mjs';
import { checkGelu, randomFloats } from './references.mjs';
import { againstPeers, bestOfEach, checkResults } from './rows.mjs';
import { median, pairedRatio, race } from './turns.mjs';

/** @import { Sizes } from '../support/exact-product.mjs' */
/** @import { Contender, Field } from './field.mjs' */
/** @import { Bench, Check, Row, Times } from './rows.mjs' */
/** @import { Job } from './worker.mjs' */

/** @typedef {Sizes & { name: string, layout: string }} Product */
/** @typedef {{ job: Job & Sizes, check: Check }} Staged */
/** @typedef {(bench: Bench, product: Product) => Promise<Row[]>} Measure */

/** @type {(sizes: Sizes) => number} */
const multiplyAddsOf = ({ batches, m, n, k }) => batches * m * n * k;

/** @type {(sizes: Sizes, milliseconds: number) => number} */
const gigaflops = (sizes, milliseconds) => (2 * multiplyAddsOf(sizes)) / milliseconds / 1e6;

/** @type {(sizes: Sizes) => boolean} The work of 256³ or more, or a few rows by a matrix of 256² or more. */
export const countsForGoal = (sizes) =>
  multiplyAddsOf(sizes) >= 256 ** 3 || (sizes.m <= 16 && sizes.n * sizes.k >= 256 ** 2);

/** @type {(field: Field, product: Product, options?: { scale?: number, isSigned?: boolean }) => Staged} `scale`, a power of two, multiplies A. */
export function stage(field, { batches, m, n, k, layout }, { scale = 1, isSigned = true } = {}) {
  const problem = exactProblem({ batches, m, n, k }, { isSigned });
  /** @type {(values: Float32Array, rows: number, columns: number, order?: string) => import('./worker.mjs').Input} */
  const input = (values, rows, columns, order) => {
    const leading = batches > 1 ? [batches] : [];
    if (order === 't') return field.input(transposed(values, rows, columns), [...leading, columns, rows]);
    return field.input(values, [...leading, rows, columns]);
  };
  /** @type {(values: Float32Array, factor: number) => Float32Array} */
  const scaled = (values, factor) => (factor === 1 ? values : values.map((value) => value * factor));
  const [a, b] = [scaled(new Float32Array(problem.a), scale), new Float32Array(problem.b)];
  const inputs = [input(a, m, k, layout[0]), input(b, k, n, layout[1])];
  return {
    job: { routine: 'matmul', inputs, layout, batches, m, n, k },
    check: (result) => findFault(problem, scaled(result, 1 / scale)),
  };
}

/** @type {(field: Field, job: Job & Sizes, threads?: number) => Promise<Contender[]>} Every routine that might win. */
async function peersFor(field, job, threads) {
  const blas = job.m === 1 ? ['cblas_sgemm', 'cblas_sgemv'] : ['cblas_sgemm'];
  /** @type {(routines: string[]) => string[]} */
  const overBatches = (routines) => routines.flatMap((name) => (job.batches > 1 ? [name, `parallel ${name}`] : [name]));
  const routines = { OpenBLAS: overBatches(blas), oneDNN: [...overBatches(['dnnl_sgemm']), 'dnnl::matmul'] };
  const peers = [];
  for (const [library, names] of Object.entries(routines).filter(([library]) => field.peers.includes(library))) {
    for (const routine of names) peers.push(await field.native(library, { ...job, routine }, threads));
  }
  return [...peers, ...(await field.onnx([job.layout === 'nn' ? 'MatMul' : 'FusedMatMul'], job, threads))];
}

/** @type {(sizes: Sizes, timesOf: Times, sides: Record<string, Contender>) => Pick<Row, 'unit' | 'figures' | 'score'>} The score is the first's speed over the second's. */
function compareSpeeds(sizes, timesOf, sides) {
  const [subject = [], base = []] = Object.values(sides).map(timesOf);
  const figures = Object.entries(sides).map(([label, side]) => ({
    label,
    value: gigaflops(sizes, median(timesOf(side))),
  }));
  return { unit: 'GFLOP/s', figures, score: pairedRatio(base, subject) };
}

/** @type {Measure} */
export async function measureF32({ field, pace }, product) {
  const { job, check } = stage(field, product);
  const [ours, peers] = [await field.ours(job), await peersFor(field, job)];
  const timesOf = await race([ours, ...peers], pace, peers);
  await checkResults([ours, ...peers], check);
  const standings = againstPeers(ours, peers, timesOf, (milliseconds) => gigaflops(product, milliseconds));
  return [{ kind: 'f32', name: product.name, unit: 'GFLOP/s', ...standings, isAside: !countsForGoal(product) }];
}

/** @type {Measure} */
export async function measurePeak({ field, pace }, product) {
  const { job, check } = stage(field, product);
  const [ours, peak] = [await field.ours(job), await field.native('peak', { ...job, routine: 'FMA loop' })];
  const timesOf = await race([ours, peak], pace);
  await checkResults([ours], check);
  return [{ kind: 'peak', name: product.name, ...compareSpeeds(product, timesOf, { xetile: ours, 'FMA peak': peak }) }];
}

/** @type {(...dtypes: NonNullable<Job['dtype']>[]) => Measure} */
export const measureTypes =
  (...dtypes) =>
  async ({ field, pace }, product) => {
    const { job, check } = stage(field, product);
    const f32 = await field.ours(job);
    const others = new Map();
    for (const dtype of dtypes) others.set(dtype, await field.ours({ ...job, dtype }));
    const timesOf = await race([f32, ...others.values()], pace);
    await checkResults([f32, ...others.values()], check);
    return [...others].map(([kind, other]) => ({
      kind,
      name: `${kind} ${product.name}`,
      ...compareSpeeds(product, timesOf, { 'this type': other, f32 }),
    }));
  };

/** @type {(bench: Bench, product: Product, kind: string, details: Partial<Job>) => Promise<Row[]>} */
async function measureKernel({ field, pace }, product, kind, details) {
  const { job, check } = stage(field, product, { isSigned: details.dtype !== 'u8' });
  const kernel = await field.ours({ ...job, ...details });
  const matmul = await field.ours({ ...job, dtype: details.dtype });
  const timesOf = await race([kernel, matmul], pace);
  await checkResults([kernel, matmul], check);
  return [{ kind, name: product.name, ...compareSpeeds(product, timesOf, { kernel, matmul }), note: details.dtype }];
}

/** @type {Measure} */
export const measureTutorial = (bench, product) =>
  measureKernel(bench, product, 'tutorial', { routine: 'tutorial', dtype: 'bf16' });

/** @type {(path: string, name: string) => (bench: Bench) => Promise<Row[]>} Throws at once if the file will not do. */
export function programMeasure(path, name) {
  const { sizes, dtype, program } = readProductLaunch(path);
  return (bench) =>
    measureKernel(bench, { ...sizes, name, layout: 'nn' }, 'program', { routine: name, dtype, program });
}

/** @type {Measure} */
export async function measureGelu({ field, pace }, product) {
  // The sums then spread by about 1, where erf has real work to do.
  const scale = 2 ** -Math.round(Math.log2(18 * Math.sqrt(product.k)));
  const { job, check } = stage(field, product, { scale });
  const bias = randomFloats(product.n, 1, 1);
  const inputs = [...job.inputs, field.input(bias, [product.n])];
  const fused = await field.ours({ ...job, routine: 'matmul with bias and gelu', inputs });
  const plain = await field.ours(job);
  const timesOf = await race([fused, plain], pace);
  await checkResults([plain], check);
  await checkResults([fused], checkGelu(await plain.result(), bias));
  const figures = Object.entries({ fused, plain }).map(([label, side]) => ({ label, value: median(timesOf(side)) }));
  return [
    { kind: 'gelu', name: product.name, unit: 'ms', figures, score: pairedRatio(timesOf(fused), timesOf(plain)) },
  ];
}

/** @type {Measure} */
export async function measureThreads({ field, pace }, product) {
  if (field.threads < 2) {
    console.error('warning: two threads cannot be measured with one.');
    return [];
  }
  const { job, check } = stage(field, product);
  const ours = await field.ours(job, 1);
  const alone = [ours, ...(await peersFor(field, job, 1))];
  const paired = [await field.ours(job, 2), ...(await peersFor(field, job, 2))];
  const timesOf = await race([...alone, ...paired], pace);
  await checkResults([...alone, ...paired], check);

  const best = [alone, paired].flatMap((contenders) => bestOfEach(contenders, timesOf, ours));
  const gains = [...new Set(alone.map(({ library }) => library))].map((label) => {
    const [one = [], two = []] = best.filter(({ library }) => library === label).map(timesOf);
    return { label, gain: pairedRatio(one, two) };
  });
  const figures = gains.map(({ label, gain }) => ({ label, value: gain.median }));
  return [{ kind: 'threads', name: product.name, unit: 'gain', figures, score: gains[0]?.gain }];
}

/** @type {Measure} */
export async function measureScale({ field, pace }, product) {
  /** @type {(size: number) => number} */
  const grown = (size) => Math.round(size * Math.cbrt(10));
  const larger = { ...product, m: grown(product.m), n: grown(product.n), k: grown(product.k) };
  const [first, second] = [stage(field, product), stage(field, larger)];
  const [small, large] = [await field.ours(first.job), await field.ours(second.job)];
  // Turns of like length meet like noise.
  const steady = {
    ...small,
    time: (/** @type {import('./turns.mjs').Turn} */ turn) => small.time({ ...turn, calls: 4 * turn.calls }),
  };
  const timesOf = await race([steady, large], pace);
  await checkResults([small], first.check);
  await checkResults([large], second.check);

  const smallSpeeds = timesOf(steady).map((milliseconds) => gigaflops(product, milliseconds));
  const largeSpeeds = timesOf(large).map((milliseconds) => gigaflops(larger, milliseconds));
  const figures = [
    { label: 'ten times', value: median(largeSpeeds) },
    { label: 'this size', value: median(smallSpeeds) },
  ];
  const [score, note] = [pairedRatio(largeSpeeds, smallSpeeds), [larger.m, larger.n, larger.k].join('x')];
  return [{ kind: 'scale', name: product.name, unit: 'GFLOP/s', figures, score, note }];
}
