// Checks that input past each limit is refused plainly, within 2 seconds and under a 1 GB cap on memory.
// npm run check:limits [-- --untimed]
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { PAST_LIMITS } from './support/past-limits.mjs';
import { root } from './support/run.mjs';

const MOST_SECONDS = 2;

// `ulimit -v` would count the address space that V8 reserves and never uses.
const PRELUDE = `
  ulimit -d ${Math.floor(1e9 / 1024)}
  xetile() { "$NODE" "$ROOT/dist/bundle/cli.js" "$@"; }
  api() {
    "$NODE" -e "const x = require(process.env.ROOT); (async () => $1)().catch((error) => {
      console.error(error instanceof x.XeTileError ? 'error: ' + error.reason : error);
      process.exitCode = 1;
    })"
  }`;

/** @param {import('./support/past-limits.mjs').PastLimit} input */
function attempt({ run, file, length }) {
  const cwd = mkdtempSync(join(tmpdir(), 'xetile-limits-'));
  try {
    if (file) writeFileSync(join(cwd, 'in'), file());
    if (length) truncateSync(join(cwd, 'in'), length);
    // Each thread's stack counts against the cap.
    const env = { ...process.env, XETILE_DEVICE: 'cpu', XETILE_THREADS: '2', NODE: process.execPath, ROOT: root };
    const start = performance.now();
    const { status, stderr } = spawnSync('bash', ['-c', `${PRELUDE}\n${run}`], { cwd, env, encoding: 'utf8' });
    return { status, stderr, seconds: (performance.now() - start) / 1000 };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

const { values: options } = parseArgs({ options: { untimed: { type: 'boolean' } } });

for (const input of PAST_LIMITS) {
  const { status, stderr, seconds } = attempt(input);
  const [reason = ''] = stderr.split('\n');
  const isPlain =
    status === 1 && reason.startsWith('error: ') && reason.includes(input.says) && !/^\s+at /m.test(stderr);
  const verdict = !isPlain ? 'WRONG' : !options.untimed && seconds > MOST_SECONDS ? 'SLOW' : 'ok';
  console.log(`${verdict.padEnd(5)} ${seconds.toFixed(2)} s  ${input.name}`);
  if (!isPlain)
    console.error(`${input.name}: expected "${input.says}", but got status ${status} and\n${stderr.slice(0, 600)}`);
  if (verdict !== 'ok') process.exitCode = 1;
}
