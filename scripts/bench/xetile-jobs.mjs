// Our side of the benchmark. It calls the package as a user does.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { access } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { root } from '../support/run.mjs';
import { readFloatsInto, sizeOf } from './floats.mjs';
import { BUILD_FOLDER } from './setup.mjs';

/** @import { Kernel, LaunchOptions, Tensor } from '../../lib/index.js' */
/** @import { Input, Job, Work } from './worker.mjs' */
/** @typedef {Omit<Work, 'release'>} Calls */

const load = createRequire(join(root, 'package.json'));
const residentAtStart = process.memoryUsage.rss();

/** @type {typeof import('../../lib/index.js')} */
const { attention, kernel, layerNorm, matmul, parse, softmax, tensor, zeros } = load('xetile');

export const version = `xetile ${load('./package.json').version}`;

const device = 'cpu';
const UPLOAD_ELEMENTS = 2 ** 16;
/** The rows and the columns of the result that each workgroup of the tutorial's kernel computes. */
const TUTORIAL_TILE = 128;

/** @returns {number} The most bytes that have been resident, beyond those of Node before it loaded the package. */
export function peakGrowth() {
  // On Linux, maxRSS starts from the size of the parent process.
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
  return Number(/^VmHWM:\s*(\d+)/m.exec(status)?.[1] ?? process.resourceUsage().maxRSS) * 1024 - residentAtStart;
}

/** @type {(input: Input, dtype: Tensor['dtype']) => Promise<Tensor>} In parts, so that no large array adds to the peak. */
async function upload({ path, shape }, dtype) {
  const size = sizeOf(shape);
  const whole = zeros([size], { dtype, device });
  const buffer = new Float32Array(UPLOAD_ELEMENTS);
  for (let first = 0; first < size; first += buffer.length) {
    const values = buffer.subarray(0, size - first);
    readFloatsInto(path, values, first);
    const part = tensor(values, { dtype, device });
    await whole.slice([first], part.shape).copyFrom(part).ready();
    part.dispose();
  }
  return whole.reshape(shape);
}

/** @type {(result: Tensor) => Promise<Float32Array>} */
const floatsOf = async (result) => new Float32Array(/** @type {ArrayLike<number>} */ (await result.data()));

/** @type {(call: () => Tensor, owned: Set<Tensor>) => Calls} Each call allocates a result, and frees the one before. */
function callsOf(call, owned) {
  /** @type {Tensor | undefined} */
  let last;
  return {
    async run(calls) {
      if (last) owned.delete(last);
      for (let done = 0; done < calls; done++) {
        last?.dispose();
        last = call();
      }
      if (last) owned.add(last);
      await last?.ready();
    },
    result: () => floatsOf(last ?? call()),
  };
}

/** @type {(launched: Kernel, options: LaunchOptions, a: Tensor, b: Tensor, c: Tensor) => Calls} */
function launchesOf(launched, options, a, b, c) {
  const launch = () => launched.launch(options, a, b, c);
  return {
    async run(calls) {
      await (calls === 1 ? launch() : Promise.all(Array.from({ length: calls }, launch)));
    },
    // A kernel may add to what C holds, so the result is that of a launch on zeros.
    async result() {
      const fresh = zeros(c.shape, { dtype: c.dtype, device });
      await launched.launch(options, a, b, fresh);
      return floatsOf(fresh).finally(() => fresh.dispose());
    },
  };
}

/** @returns {Kernel} The example's own kernel. */
function tutorialKernel() {
  /** @type {typeof import('typescript')} */
  const ts = load('typescript');
  const source = readFileSync(join(root, 'examples/gemm.mts'), 'utf8');
  const compilerOptions = { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2023 };
  mkdirSync(BUILD_FOLDER, { recursive: true });
  writeFileSync(join(BUILD_FOLDER, 'gemm.cjs'), ts.transpileModule(source, { compilerOptions }).outputText);
  return load(join(BUILD_FOLDER, 'gemm.cjs')).gemm;
}

/** @type {(shape: readonly number[]) => Kernel} */
function addingKernel([rows = 1, columns = 1]) {
  const shape = /** @type {const} */ ([rows, columns]);
  const type = /** @type {const} */ ({ dtype: 'f32', shape });
  return kernel('add', { a: type, b: type, c: type }, (x, { a, b, c }) => {
    const [left, right] = [x.loadTile(x.initTile(a, [0, 0], shape)), x.loadTile(x.initTile(b, [0, 0], shape))];
    x.storeTile(x.addf(left, right), x.initTile(c, [0, 0], shape));
  });
}

/** @type {(job: Job, inputs: Tensor[], owned: Set<Tensor>) => Calls} `owned` gets the tensors that it makes. */
function callsFor({ routine, causal, program }, inputs, owned) {
  // Each routine reads as many as it was given.
  const [a, b, c] = /** @type {[Tensor, Tensor, Tensor]} */ (inputs);
  /** @type {() => Tensor} */
  const output = () => {
    const dtype = a.dtype === 'i8' || a.dtype === 'u8' ? 'i32' : 'f32';
    const result = zeros([a.shape[0] ?? 0, b.shape[1] ?? 0], { dtype, device });
    owned.add(result);
    return result;
  };
  if (program) {
    const { path, kernel: name, ...options } = program;
    return launchesOf(parse(readFileSync(path), { filename: path }).kernel(name), options, a, b, output());
  }
  switch (routine) {
    case 'matmul':
      return callsOf(() => matmul(a, b), owned);
    case 'matmul with bias and gelu':
      return callsOf(() => matmul(a, b, { bias: c, activation: 'gelu' }), owned);
    case 'softmax':
      return callsOf(() => softmax(a), owned);
    case 'layerNorm':
      return callsOf(() => layerNorm(a, { weight: b, bias: c }), owned);
    case 'attention':
      return callsOf(() => attention(a, b, c, { causal }), owned);
    case 'tutorial': {
      const result = output();
      const grid = result.shape.map((size) => Math.ceil(size / TUTORIAL_TILE)).reverse();
      return launchesOf(tutorialKernel(), { grid }, a, b, result);
    }
    case 'launch':
      return launchesOf(addingKernel(a.shape), { grid: 1 }, a, b, output());
    case 'fs.promises.access':
      return { run: () => access('.'), result: async () => new Float32Array() };
    default:
      throw new Error(`There is no routine ${routine}.`);
  }
}

/** @type {(job: Job) => Promise<Work>} */
export async function prepare(job) {
  const inputs = [];
  for (const [position, input] of job.inputs.entries()) {
    const stored = await upload(input, job.dtype ?? 'f32');
    inputs.push(job.layout?.[position] === 't' ? stored.transpose() : stored);
  }
  const owned = new Set(inputs);
  return { ...callsFor(job, inputs, owned), release: () => owned.forEach((each) => each.dispose()) };
}
