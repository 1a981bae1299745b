// Says which outside tools the tests use, and where on this machine they are.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { LIBRARIES } from './debian.mjs';

/** @typedef {import('./debian.mjs').Bundle & { contents: string }} Bundle */

/** @satisfies {Record<string, Bundle>} */
export const BUNDLES = {
  current: {
    contents: "Intel's compiler, the SPIR-V tools and the official headers",
    suite: 'sid',
    packages: [
      'intel-ocloc',
      'libigc2',
      'libigdfcl2',
      'spirv-tools',
      'spirv-headers',
      'libze-dev',
      'libze-intel-gpu-dev',
    ],
  },
  driver: {
    contents: "Intel's Level Zero driver and its loader",
    suite: 'bookworm',
    packages: ['intel-opencl-icd', 'libze1'],
    // These libraries are loaded into programs of this machine, which may need its newer C++ library.
    omit: /^libstdc\+\+/,
  },
  mesa: {
    contents: "Mesa's OpenCL device",
    // With the libclc 22 of unstable, Mesa cannot link fma, sin or cos.
    suite: 'trixie',
    packages: ['mesa-opencl-icd', 'ocl-icd-libopencl1'],
    // Mesa reads its math functions from a fixed place.
    relocate: { library: 'libRusticlOpenCL.so.1', folder: '/usr/lib/clc/' },
  },
};

/** For each tool, the year and release from which a copy on PATH is trusted with 2D block IO and DPAS. */
export const OLDEST_VERSIONS = {
  ocloc: { year: 25, release: 22 },
  'spirv-as': { year: 2025, release: 2 },
  'spirv-dis': { year: 2025, release: 2 },
  'spirv-val': { year: 2025, release: 2 },
};

/** @typedef {keyof typeof OLDEST_VERSIONS} Tool */

/**
 * @param {string} name
 * @returns {name is Tool}
 */
export const isTool = (name) => Object.hasOwn(OLDEST_VERSIONS, name);

/**
 * The bundle's place in the cache. It depends on the packages, so that a changed list is fetched anew.
 * @param {Bundle} bundle
 * @returns {string}
 */
export function folderOf({ suite, packages }) {
  const digest = createHash('sha256').update(packages.join(' ')).digest('hex').slice(0, 8);
  return resolve(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'xetile', `${suite}-${digest}`);
}

/** @type {(bundle: Bundle, path: string) => string | undefined} */
const findIn = (bundle, path) => (existsSync(folderOf(bundle)) ? join(folderOf(bundle), path) : undefined);

/** @type {(tool: Tool) => boolean} */
function isNewEnoughOnPath(tool) {
  const { status, stdout } = spawnSync(tool, ['--version'], { encoding: 'utf8' });
  const version = status === 0 ? /(\d+)\.(\d+)/.exec(stdout) : null;
  if (version === null) return false;
  const { year, release } = OLDEST_VERSIONS[tool];
  return (Number(version[1]) - year || Number(version[2]) - release) >= 0;
}

/**
 * @param {Bundle} bundle
 * @returns {string[] | undefined} What to put before a program to run it on the bundle's own C library.
 */
function findLauncher(bundle) {
  const libraries = findIn(bundle, LIBRARIES);
  return libraries ? [join(libraries, 'ld-linux-x86-64.so.2'), '--library-path', libraries] : undefined;
}

/**
 * @param {Tool} tool
 * @returns {string[] | undefined} The program and its first arguments.
 */
export function findCommand(tool) {
  if (isNewEnoughOnPath(tool)) return [tool];
  const launcher = findLauncher(BUNDLES.current);
  const programs = findIn(BUNDLES.current, 'usr/bin');
  if (!launcher || !programs) return undefined;
  // Debian appends the version to the name of ocloc.
  const program = readdirSync(programs).find((name) => name.replace(/-[\d.]+$/, '') === tool);
  return program ? [...launcher, join(programs, program)] : undefined;
}

/** @returns {Record<string, string | string[] | undefined>} Everything that test/support/xe-tools.ts looks for. */
export function locateAll() {
  const tools = Object.keys(OLDEST_VERSIONS).filter(isTool);
  return {
    ...Object.fromEntries(tools.map((tool) => [tool, findCommand(tool)])),
    launcher: findLauncher(BUNDLES.current),
    headers: findIn(BUNDLES.current, 'usr/include'),
    driverLibraries: findIn(BUNDLES.driver, LIBRARIES),
    mesaLauncher: findLauncher(BUNDLES.mesa),
    mesaRoot: findIn(BUNDLES.mesa, '.'),
  };
}
