// Builds peers.cpp, and talks to it.
import { spawn, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

/** @typedef {import('./turns.mjs').Contender} Contender */

const LIBRARIES = [
  { name: 'OpenBLAS', header: 'cblas.h', flag: '-lopenblas', debianPackage: 'libopenblas-dev' },
  { name: 'oneDNN', header: 'dnnl.h', flag: '-ldnnl', debianPackage: 'libdnnl-dev' },
];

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

/** @type {(threads: number) => NodeJS.ProcessEnv} Without any inherited setting that could hold a peer back. */
function environmentFor(threads) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(OPENBLAS|GOTO|G?OMP|DNNL|ONEDNN)_/.test(name));
  return {
    ...Object.fromEntries(inherited),
    OPENBLAS_CORETYPE: bestOpenBlasCore(),
    OPENBLAS_NUM_THREADS: String(threads),
    OMP_NUM_THREADS: String(threads),
  };
}

/** @type {(folder: string) => void} */
export function buildPeers(folder) {
  const compiler = process.env.CXX || 'c++';
  /** @type {(...args: string[]) => import('node:child_process').SpawnSyncReturns<string>} */
  const compile = (...args) => spawnSync(compiler, ['-o', 'peers', ...args], { cwd: folder, encoding: 'utf8' });

  const source = join(import.meta.dirname, 'peers.cpp');
  const { status, stderr, error } = compile('-std=c++20', '-O2', source, ...LIBRARIES.map(({ flag }) => flag));
  if (error) throw new Error(`Could not run the C++ compiler: ${error.message}`);
  if (status === 0) return;

  writeFileSync(join(folder, 'probe.cpp'), 'int main() {}\n');
  const missing = LIBRARIES.filter(({ header, flag }) => compile('-include', header, 'probe.cpp', flag).status !== 0);
  if (missing.length === 0) throw new Error(`Could not compile ${source}:\n${stderr}`);
  const names = missing.map(({ name }) => name).join(' and ');
  const packages = missing.map(({ debianPackage }) => debianPackage).join(' ');
  throw new Error(`The benchmark needs ${names}. On Debian and Ubuntu: apt-get install ${packages}`);
}

/**
 * Starts the program that `buildPeers` left in `folder`. It lives until `stop`, or until this process ends.
 * @param {string} folder
 * @param {import('../support/exact-product.mjs').Problem} problem
 * @param {number} threads
 * @returns {Promise<{ contenders: Contender[], stop: () => void }>}
 */
export async function startPeers(folder, { m, n, k, a, b }, threads) {
  writeFileSync(join(folder, 'a'), new Float32Array(a));
  writeFileSync(join(folder, 'b'), new Float32Array(b));
  const child = spawn(join(folder, 'peers'), [m, n, k].map(String), {
    cwd: folder,
    env: environmentFor(threads),
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const ending = new Promise((resolve) => child.on('close', (status, signal) => resolve(signal ?? status)));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();

  /** @type {() => Promise<string>} */
  const nextLine = async () => {
    const { done, value } = await lines.next();
    if (done) throw new Error(`The peers' program ended with ${await ending}.`);
    return value;
  };
  /** @type {(request: string) => Promise<string>} */
  const ask = (request) => {
    child.stdin.write(`${request}\n`);
    return nextLine();
  };
  /** @type {(library: string, routine: string) => Contender} */
  const contender = (library, routine) => ({
    library,
    routine,
    time: async (calls) => Number(await ask(`time ${routine} ${calls}`)) / 1e6,
    product: async () => {
      await ask(`save ${routine}`);
      return new Float32Array(new Uint8Array(readFileSync(join(folder, 'c'))).buffer);
    },
  });

  const [openBlas, oneDnn] = [await nextLine(), await nextLine()];
  return {
    contenders: [
      contender(openBlas, 'cblas_sgemm'),
      contender(oneDnn, 'dnnl_sgemm'),
      contender(oneDnn, 'dnnl::matmul'),
    ],
    stop: () => child.stdin.end(),
  };
}
