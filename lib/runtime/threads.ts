import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { invalidArgument } from '../ir/error';
import { native } from './addon';

function readNumbers(path: string): number[] {
  try {
    return readFileSync(path, 'utf8').trim().split(/\s+/).map(Number);
  } catch {
    return [];
  }
}

/** A container's CPU quota, under either version of cgroups. Node 20 leaves it out of `availableParallelism`. */
export function cpuQuota(cgroupFolder = '/sys/fs/cgroup'): number {
  const [quota = NaN, period = NaN] = ['cpu.max', 'cpu/cpu.cfs_quota_us', 'cpu/cpu.cfs_period_us'].flatMap((file) =>
    readNumbers(`${cgroupFolder}/${file}`),
  );
  return quota > 0 && period > 0 ? Math.ceil(quota / period) : Infinity;
}

let threads: number | undefined;

/** How many threads compute on the CPU. */
export function threadCount(): number {
  if (threads !== undefined) return threads;
  const cap = process.env.XETILE_THREADS ?? '';
  if (!/^(0*[1-9]\d*)?$/.test(cap)) throw invalidArgument('XETILE_THREADS', 'a positive integer', cap);
  return (threads = Math.min(availableParallelism(), cpuQuota(), cap === '' ? Infinity : Number(cap)));
}

/** Every device needs the pool, if only to convert tensors. Returns its size. */
export const startThreads = (): number => native((addon) => addon.startThreads(threadCount()));
