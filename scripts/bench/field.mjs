// Starts the contenders, each in a process apart, and hands them their inputs.
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root } from '../support/run.mjs';
import { readFloats } from './floats.mjs';
import { endChildren, Child } from './child.mjs';
import { buildPeers, installOnnxRuntime } from './setup.mjs';

/** @import { Sizes } from '../support/exact-product.mjs' */
/** @import { Timed } from './turns.mjs' */
/** @import { Input, Job } from './worker.mjs' */

/** @typedef {Timed & { library: string, routine: string, result: () => Promise<Float32Array> }} Contender */

export const PEERS = ['OpenBLAS', 'oneDNN', 'onnxruntime'];

/** OpenBLAS's f32 kernels, best first. Its later AVX-512 cores use SkylakeX's. */
const OPENBLAS_CORES = [
  { core: 'SkylakeX', needs: ['avx512f', 'avx512dq', 'avx512bw', 'avx512vl'] },
  { core: 'Haswell', needs: ['avx2', 'fma'] },
];

/** @returns {string | undefined} Left to itself, OpenBLAS runs SSE code on a processor that is newer than it is. */
function bestOpenBlasCore() {
  const flags = new Set(existsSync('/proc/cpuinfo') ? readFileSync('/proc/cpuinfo', 'utf8').split(/\s+/) : []);
  return OPENBLAS_CORES.find(({ needs }) => needs.every((flag) => flags.has(flag)))?.core;
}

/** @type {(routine: string, threads: number) => NodeJS.ProcessEnv} With no inherited setting to hold a peer back. */
function nativeEnvironment(routine, threads) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(OPENBLAS|GOTO|G?OMP|DNNL|ONEDNN)_/.test(name));
  // The threads are either OpenBLAS's own or OpenMP's.
  const usesOpenMp = !routine.startsWith('cblas');
  return {
    ...Object.fromEntries(inherited),
    OPENBLAS_CORETYPE: bestOpenBlasCore(),
    OPENBLAS_NUM_THREADS: String(usesOpenMp ? 1 : threads),
    OMP_NUM_THREADS: String(threads),
  };
}

export class Field {
  /** @type {Map<string, string>} Of each library that has run. */
  versions = new Map();
  #folder = mkdtempSync(join(tmpdir(), 'xetile-bench-'));
  /** @type {Map<string, Child>} They live on from case to case, as a program that V8 has warmed up to. */
  #workers = new Map();
  /** @type {(() => unknown)[]} */
  #releases = [];
  #nextId = 0;

  /** @param {{ threads: number, peers: readonly string[] }} options */
  constructor({ threads, peers }) {
    this.threads = threads;
    this.peers = peers;
  }

  /** @type {(values: Float32Array, shape: number[]) => Input} */
  input(values, shape) {
    const path = join(this.#folder, String(this.#nextId++));
    writeFileSync(path, values);
    this.#releases.push(() => rmSync(path));
    return { path, shape };
  }

  /** @type {(job: Job, threads?: number) => Promise<Contender>} */
  ours(job, threads = this.threads) {
    return this.#prepare('xetile', this.#worker('xetile', threads, ''), job);
  }

  /** @type {(job: Job) => Promise<Contender & { peakGrowth: () => Promise<number> }>} */
  oursInNewProcess(job) {
    const child = this.#startWorker('xetile', this.threads);
    this.#releases.push(() => child.end());
    return this.#prepare('xetile', child, job);
  }

  /** @type {(routines: string[], job: Omit<Job, 'routine'>, threads?: number) => Promise<Contender[]>} */
  async onnx(routines, job, threads = this.threads) {
    if (!this.peers.includes('onnxruntime')) return [];
    installOnnxRuntime();
    const contenders = [];
    // Each session has threads of its own, so two cannot share a process.
    for (const [position, routine] of routines.entries()) {
      const child = this.#worker('onnxruntime', threads, String(position));
      contenders.push(await this.#prepare('onnxruntime', child, { ...job, routine }));
    }
    return contenders;
  }

  /** @type {(library: string, job: Job & Sizes, threads?: number) => Promise<Contender>} */
  async native(library, { routine, batches, m, n, k, layout = 'nn', inputs }, threads = this.threads) {
    const args = [routine, batches, m, n, k, layout, ...inputs.map(({ path }) => path)].map(String);
    const child = new Child(routine, [buildPeers(), ...args], nativeEnvironment(routine, threads));
    this.#releases.push(() => child.end());
    this.versions.set(library, await child.ask());
    return {
      library,
      routine,
      time: async ({ warmUps, calls }) => Number(await child.ask(`time ${warmUps} ${calls}`)),
      result: () => this.#receive((path) => child.ask(`save ${path}`)),
    };
  }

  /** Frees the contenders and the inputs of a case. */
  async clear() {
    for (const release of this.#releases.splice(0).reverse()) await release();
  }

  close() {
    endChildren();
    rmSync(this.#folder, { recursive: true, force: true });
  }

  /** @type {(library: string, threads: number) => Child} */
  #startWorker(library, threads) {
    const env = { ...process.env, XETILE_THREADS: String(threads) };
    return new Child(library, [process.execPath, join(root, 'scripts/bench/worker.mjs'), library], env);
  }

  /** @type {(library: string, threads: number, slot: string) => Child} */
  #worker(library, threads, slot) {
    const key = [library, threads, slot].join();
    const child = this.#workers.get(key) ?? this.#startWorker(library, threads);
    this.#workers.set(key, child);
    return child;
  }

  /** @type {(library: string, child: Child, job: Job) => Promise<Contender & { peakGrowth: () => Promise<number> }>} */
  async #prepare(library, child, job) {
    const id = this.#nextId++;
    /** @type {(verb: string, details?: object) => Promise<unknown>} */
    const ask = async (verb, details) => {
      const { value, error } = JSON.parse(await child.ask(JSON.stringify({ id, verb, ...details })));
      if (error !== undefined) throw new Error(`${job.routine} of ${library} failed: ${error}`);
      return value;
    };
    this.versions.set(library, String(await ask('prepare', { job })));
    this.#releases.push(() => ask('release'));
    return {
      library,
      routine: job.routine,
      isJavaScript: true,
      time: async (turn) => Number(await ask('time', turn)),
      result: () => this.#receive((path) => ask('save', { path })),
      peakGrowth: async () => Number(await ask('peakGrowth')),
    };
  }

  /** @type {(save: (path: string) => Promise<unknown>) => Promise<Float32Array>} */
  async #receive(save) {
    const path = join(this.#folder, 'result');
    await save(path);
    const values = readFloats(path);
    rmSync(path);
    return values;
  }
}
