// Runs the jobs of one library in a process of its own: node worker.mjs xetile|onnxruntime
// Requests and answers are lines of JSON.
import { writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline';

/**
 * @typedef {{ path: string, shape: number[] }} Input A file of f32 values.
 *
 * @typedef {object} Job
 * @property {string} routine
 * @property {Input[]} inputs
 * @property {string} [layout] For each factor of a product, t if its file holds the transpose and else n.
 * @property {'f32' | 'f16' | 'bf16' | 'i8' | 'u8'} [dtype] What the inputs are converted to.
 * @property {boolean} [causal]
 * @property {{ path: string, kernel: string, grid: number[], subgroups: number[] }} [program] An MLIR file's launch.
 *
 * @typedef {object} Work A job that is ready to run.
 * @property {(calls: number) => Promise<void>} run Enqueues the calls together, if it can, and awaits them once.
 * @property {() => Promise<Float32Array>} result
 * @property {() => unknown} release
 *
 * @typedef {{ version: string, prepare: (job: Job) => Promise<Work>, peakGrowth?: () => number }} Library
 *
 * @typedef {{ id: number } & (
 *   { verb: 'prepare', job: Job } | { verb: 'time', warmUps: number, calls: number, together: boolean } |
 *   { verb: 'save', path: string } | { verb: 'peakGrowth' } | { verb: 'release' })} Request
 */

/** @type {Library} */
const library = await (process.argv[2] === 'xetile' ? import('./xetile-jobs.mjs') : import('./onnx-jobs.mjs'));

/** @type {Map<number, Work>} */
const works = new Map();

/** @type {(work: Work, calls: number, together: boolean) => Promise<void>} */
async function repeat(work, calls, together) {
  if (together && calls > 0) await work.run(calls);
  else for (let call = 0; call < calls; call++) await work.run(1);
}

/** @type {(request: Request) => Promise<unknown>} */
async function answer(request) {
  if (request.verb === 'prepare') {
    works.set(request.id, await library.prepare(request.job));
    return library.version;
  }
  const work = works.get(request.id);
  if (!work) throw new Error(`There is no job ${request.id}.`);
  switch (request.verb) {
    case 'time': {
      await repeat(work, request.warmUps, request.together);
      const start = performance.now();
      await repeat(work, request.calls, request.together);
      return (performance.now() - start) / request.calls;
    }
    case 'save':
      return writeFileSync(request.path, await work.result());
    case 'peakGrowth':
      return library.peakGrowth?.();
    case 'release':
      works.delete(request.id);
      return work.release();
  }
}

for await (const line of createInterface({ input: process.stdin })) {
  const reply = await answer(JSON.parse(line)).then(
    (value) => ({ value }),
    (error) => ({ error: String(error?.reason ?? error?.message ?? error) }),
  );
  console.log(JSON.stringify(reply));
}
