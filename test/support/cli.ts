// Runs the built command as a user would.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { OFFLINE } from './offline';

export interface Outcome {
  status: number | null;
  stdout: string;
  stderr: string;
}

const DIST = join(__dirname, '../../dist');

/** As `MAIN` in a shell's environment, for a test that changes a module of dist/, which the bundle does not load. */
export const UNBUNDLED_MAIN = join(DIST, 'cli/main.js');

/** Runs a line of bash in which `xetile` is the command. Its device is the CPU unless the line says otherwise. */
export function shell(line: string, options: { cwd?: string; env?: NodeJS.ProcessEnv } = {}): Outcome {
  const script = `set -o pipefail; xetile() { "$NODE" "$MAIN" "$@"; }; ${line}`;
  const { status, stdout, stderr, error } = spawnSync('bash', ['-c', script], {
    cwd: options.cwd,
    env: {
      MAIN: join(DIST, 'bundle/cli.js'),
      ...(options.env ?? process.env),
      ...OFFLINE,
      XETILE_DEVICE: 'cpu',
      NODE: process.execPath,
    },
    encoding: 'utf8',
  });
  if (error) throw error;
  return { status, stdout, stderr };
}

/**
 * An environment in which the JavaScript `spoil` changes each `product` that is read from a tensor. `library` is the
 * file of dist/ that the program loads.
 */
export function spoilingProducts(folder: string, spoil: string, library = 'bundle/index.js'): NodeJS.ProcessEnv {
  const preload = join(folder, 'spoil.js');
  writeFileSync(
    preload,
    `const { prototype } = require(${JSON.stringify(join(DIST, library))}).Tensor;
    const { data } = prototype;
    prototype.data = async function () { const product = await data.call(this); ${spoil}; return product; };`,
  );
  return { ...process.env, NODE_OPTIONS: `--require "${preload}"` };
}

/** Gives each test of the enclosing block an empty folder. The result makes paths in it. */
export function useScratchFolder(): (...names: string[]) => string {
  let folder = '';
  beforeEach(() => {
    folder = mkdtempSync(join(tmpdir(), 'xetile-test-'));
  });
  afterEach(() => rmSync(folder, { recursive: true }));
  return (...names) => join(folder, ...names);
}
