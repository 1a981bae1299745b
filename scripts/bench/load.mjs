// Notices when other programs take the cores that a measurement needs. It sees nothing without Linux's /proc.
import { readFileSync } from 'node:fs';
import { livingChildren } from './child.mjs';

/** How much of a core others may take. */
const TOLERATED_CORES = 0.15;

/** @type {(path: string) => string} */
function read(path) {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** @type {(fields: readonly string[]) => number} */
const total = (fields) => fields.reduce((sum, field) => sum + Number(field), 0);

/** @type {(pid: number) => number} With those of its children that have ended. */
const ticksOf = (pid) =>
  total(
    read(`/proc/${pid}/stat`)
      .replace(/^.*\) /s, '')
      .split(' ')
      .slice(11, 15),
  );

/** @returns {{ cores: number, all: number, foreign: number }} Clock ticks so far. A hypervisor's count as foreign. */
function sample() {
  const lines = read('/proc/stat').match(/^cpu.*/gm) ?? [];
  const ticks = (lines[0] ?? '').split(/ +/).slice(1, 9);
  const [all, idle] = [total(ticks), total(ticks.slice(3, 5))];
  const own = [process.pid, ...livingChildren()].reduce((sum, pid) => sum + ticksOf(pid), 0);
  return { cores: lines.length - 1, all, foreign: all - idle - own };
}

/** @type {(threads: number) => () => boolean} The result says whether others have been in the threads' way since. */
export function watchLoad(threads) {
  const start = sample();
  return () => {
    const { cores, all, foreign } = sample();
    const taken = (cores * (foreign - start.foreign)) / (all - start.all);
    return taken > Math.max(0, cores - threads) + TOLERATED_CORES;
  };
}
