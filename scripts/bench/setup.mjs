// Gets the peers ready: compiles those of the system, and installs the one from npm.
import { spawnSync } from 'node:child_process';
import { mkdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { root, run } from '../support/run.mjs';

export const BUILD_FOLDER = join(root, 'build/bench');
const HERE = join(root, 'scripts/bench');

const LIBRARIES = [
  { name: 'OpenBLAS', header: 'cblas.h', flag: '-lopenblas', debianPackage: 'libopenblas-dev' },
  { name: 'oneDNN', header: 'dnnl.h', flag: '-ldnnl', debianPackage: 'libdnnl-dev' },
];

/** @type {(path: string) => number} */
const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** @type {(args: string[], input?: string) => import('node:child_process').SpawnSyncReturns<string>} */
const compile = (args, input = '') => spawnSync(process.env.CXX || 'c++', args, { input, encoding: 'utf8' });

/** @returns {string} The path of the program that peers.cpp compiles to. */
export function buildPeers() {
  const [program, source] = [join(BUILD_FOLDER, 'peers'), join(HERE, 'peers.cpp')];
  const inputs = [source, join(HERE, 'fma_peak.h'), join(HERE, 'setup.mjs')];
  if (inputs.every((input) => changedAt(input) < changedAt(program))) return program;

  mkdirSync(BUILD_FOLDER, { recursive: true });
  const flags = ['-std=c++20', '-O2', '-ffp-contract=fast', '-fopenmp'];
  const { status, stderr, error } = compile([...flags, '-o', program, source, ...LIBRARIES.map(({ flag }) => flag)]);
  if (error) throw new Error(`Could not run the C++ compiler: ${error.message}`);
  if (status === 0) return program;

  const probe = ['-o', join(BUILD_FOLDER, 'probe'), '-xc++', '-'];
  const missing = LIBRARIES.filter(
    ({ header, flag }) => compile([...probe, flag], `#include <${header}>\nint main() {}\n`).status !== 0,
  );
  if (missing.length === 0) throw new Error(`Could not compile ${source}:\n${stderr}`);
  const names = missing.map(({ name }) => name).join(' and ');
  const packages = missing.map(({ debianPackage }) => debianPackage).join(' ');
  throw new Error(`The benchmark needs ${names}. On Debian and Ubuntu: apt-get install ${packages}`);
}

export function installOnnxRuntime() {
  if (changedAt(join(HERE, 'package-lock.json')) <= changedAt(join(HERE, 'node_modules/.package-lock.json'))) return;
  run('npm', ['ci', '--prefix', HERE, '--ignore-scripts', '--no-audit', '--no-fund']);
}
