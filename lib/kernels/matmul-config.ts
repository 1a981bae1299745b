// How a product is shared among workgroups and subgroups: the device's tiling, the split of K, and any overrides.
import { invalidArgument, XeTileError } from '../ir/error';
import type { Pair } from '../ir/types';
import { threadCount } from '../runtime/threads';
import type { Target } from '../target/targets';
import { checkDivides, type ConfigKeys, partsFor } from './config';
import { gpuTiling } from './gpu-tiling';
import { cpuTiling, type Problem } from './matmul-tiling';
import { sumsMapOf, type Tiling } from './product-loop';

/** How a product is tiled. On a GPU, `tile`, `depth` and `sgLayout` are powers of two. */
export interface MatmulConfig {
  /** The rows and columns of the result that a workgroup computes. */
  readonly tile: Pair;
  /** How much of K one step of the loop covers. */
  readonly depth: number;
  /** The grid of subgroups that share the tile. */
  readonly sgLayout?: Pair | undefined;
  /** Instead of sharing the tile, this many subgroups each compute all of it for a part of K. */
  readonly subgroupsAlongK: number;
  /** This many workgroups each take a part of K, and a second launch adds up their sums. */
  readonly workgroupsAlongK: number;
  /** Workgroups go down this many rows of tiles before they go across. */
  readonly band: number;
}

export const MATMUL_CONFIG_KEYS: ConfigKeys<MatmulConfig> = {
  tile: 'pair',
  depth: 'count',
  sgLayout: 'pair',
  subgroupsAlongK: 'count',
  workgroupsAlongK: 'count',
  band: 'count',
};

export interface MatmulSchedule extends Pick<MatmulConfig, 'subgroupsAlongK' | 'workgroupsAlongK' | 'band'> {
  readonly tiling: Tiling;
}

export const configOf = ({ tiling: { tile, depth, sgLayout }, ...rest }: MatmulSchedule): MatmulConfig => ({
  tile,
  depth,
  ...(sgLayout && { sgLayout }),
  ...rest,
});

const tileCount = ({ m, n, batches }: Problem, [rows, columns]: Pair): number =>
  Math.ceil(m / rows) * Math.ceil(n / columns) * batches;

/** A workgroup's part of K is at least this long, to be worth a second launch. */
const LEAST_WORKGROUP_PART = 2048;
/** A larger result has tiles enough for the threads. */
const MOST_SPLIT_CPU_SUMS = 128 * 128;
const MOST_CPU_PARTS = 16;

function cpuSchedule(problem: Problem, overrides: Partial<MatmulConfig>, mayLaunchTwice: boolean): MatmulSchedule {
  const { m, n, k, batches } = problem;
  // The split decides the order of the sums, so it does not depend on the number of threads.
  const splits = mayLaunchTwice && m * n * batches <= MOST_SPLIT_CPU_SUMS && Math.max(m, n) ** 2 <= MOST_SPLIT_CPU_SUMS;
  const { workgroupsAlongK = splits ? partsFor(k / LEAST_WORKGROUP_PART, MOST_CPU_PARTS) : 1 } = overrides;
  const { subgroupsAlongK = 1, band = 1, ...shape } = overrides;
  const part = { ...problem, k: k / workgroupsAlongK, batches: batches * workgroupsAlongK };
  const { tile, depth, sgLayout } = { ...cpuTiling(part, threadCount()), ...shape };
  return { tiling: { tile, depth, ...(sgLayout && { sgLayout }) }, subgroupsAlongK, workgroupsAlongK, band };
}

/** Enough to fill a GPU. K is split only if the tiles give under a quarter of these. */
const AMPLE_SUBGROUPS = 1024;
const LEAST_SPLIT_DEPTH = 1024;
const LEAST_SUBGROUP_PART = 128;
/** So many tiles of so many sums fit the shared local memory of every target. */
const [MOST_SUBGROUPS_ALONG_K, MOST_SPLIT_SUMS, MOST_SPLIT_ROWS] = [16, 512, 16];
const MOST_GPU_PARTS = 64;
const BAND = 4;
/** With no more columns of tiles than this, the workgroups that run at one time already span several rows. */
const FEW_COLUMNS = 8;

function gpuSchedule(
  problem: Problem,
  overrides: Partial<MatmulConfig>,
  mayLaunchTwice: boolean,
  target: Target,
): MatmulSchedule {
  const { m, n, k } = problem;
  const usual = gpuTiling(problem, target);
  const share = sumsMapOf(usual)?.sgData ?? usual.tile;
  const splitRows = Math.min(share[0], MOST_SPLIT_ROWS);
  const splitTile = [splitRows, Math.min(share[1], MOST_SPLIT_SUMS / splitRows)] as const;

  const isDeep = k >= Math.max(LEAST_SPLIT_DEPTH, 4 * Math.min(m, n));
  const splits = isDeep && tileCount(problem, share) <= AMPLE_SUBGROUPS / 4 && !overrides.tile && !overrides.sgLayout;
  const wanted = splits ? AMPLE_SUBGROUPS / Math.max(tileCount(problem, splitTile), 1) : 1;
  const {
    subgroupsAlongK = partsFor(Math.min(wanted, k / LEAST_SUBGROUP_PART), MOST_SUBGROUPS_ALONG_K),
    workgroupsAlongK = mayLaunchTwice
      ? partsFor(Math.min(wanted / subgroupsAlongK, k / LEAST_WORKGROUP_PART), MOST_GPU_PARTS)
      : 1,
    depth = usual.depth,
    tile = subgroupsAlongK > 1 ? splitTile : usual.tile,
    // By default a subgroup's share stays as it is, since that is what fits its registers.
    sgLayout = [Math.ceil(tile[0] / share[0]), Math.ceil(tile[1] / share[1])],
    band = m > tile[0] && n > FEW_COLUMNS * tile[1] ? BAND : 1,
  } = overrides;
  const tiling = subgroupsAlongK > 1 ? { tile, depth } : { ...usual, tile, depth, sgLayout };
  return { tiling, subgroupsAlongK, workgroupsAlongK, band };
}

function checkOverrides(overrides: Partial<MatmulConfig>, target: Target | undefined): void {
  if (overrides.sgLayout && (overrides.subgroupsAlongK ?? 1) > 1) {
    const reason =
      'Subgroups share either a tile or K, so a config may have sgLayout or subgroupsAlongK, but not both.';
    throw new XeTileError('INVALID_ARGUMENT', reason);
  }
  for (const key of target ? (['tile', 'depth', 'sgLayout'] as const) : []) {
    const sizes = [overrides[key] ?? []].flat();
    if (sizes.every((size) => Number.isInteger(Math.log2(size)))) continue;
    throw invalidArgument(`config.${key}`, 'powers of two on a GPU', overrides[key]);
  }
}

/** Without a target, it is the CPU's. `mayLaunchTwice` only bears on what the overrides leave open. */
export function matmulSchedule(
  problem: Problem,
  target: Target | undefined,
  overrides: Partial<MatmulConfig>,
  mayLaunchTwice: boolean,
): MatmulSchedule {
  checkOverrides(overrides, target);
  const schedule = target
    ? gpuSchedule(problem, overrides, mayLaunchTwice, target)
    : cpuSchedule(problem, overrides, mayLaunchTwice);
  checkDivides(schedule.tiling);
  return schedule;
}
