// How softmax and the norms cut rows into tiles for each kind of device.
import type { Pair } from '../ir/types';
import type { Target } from '../target/targets';
import { coarsely, type ConfigKeys, CPU_VECTOR, powerOfTwoFor, roundUp } from './config';

export interface RowTiling {
  /** The rows that a workgroup takes, and how much of each it holds at a time. */
  readonly tile: Pair;
  /** The grid of subgroups that share the tile. */
  readonly sgLayout?: Pair | undefined;
}

export const ROW_CONFIG_KEYS: ConfigKeys<RowTiling> = { tile: 'pair', sgLayout: 'pair' };

/** The emulator cuts a tile into pieces for the cache. So many elements make a workgroup's own cost small. */
const CPU_TILE_ELEMENTS = 2 ** 15;
/** Tiles shrink as far as this to give many threads work. */
const [ENOUGH_CPU_WORKGROUPS, FEWEST_CPU_ELEMENTS] = [16, 4096];
/** Past this, reading a row again costs less than holding it. */
const LONGEST_WHOLE_CPU_ROW = 2 ** 18;

/** Models' widths are multiples of this. Each gets a kernel of its own, which needs no padding. */
const ROUND_LENGTH = 64;

function cpuWidth(length: number): number {
  if (length > LONGEST_WHOLE_CPU_ROW) return FEWEST_CPU_ELEMENTS;
  return length > 0 && length % ROUND_LENGTH === 0 ? length : coarsely(length, CPU_VECTOR, 4);
}

function cpuTiling(rows: number, length: number): RowTiling {
  const width = cpuWidth(length);
  const height = Math.max(rows / ENOUGH_CPU_WORKGROUPS, Math.min(rows, FEWEST_CPU_ELEMENTS / width));
  return { tile: [powerOfTwoFor(height, 1, powerOfTwoFor(CPU_TILE_ELEMENTS / width, 1, Infinity)), width] };
}

const ELEMENTS_PER_LANE = 16;
const [FEWEST_SUBGROUPS, MOST_SUBGROUPS] = [8, 32];

/** Subgroups share a row only if it is too long for one, since they then meet at barriers. */
function gpuTiling(rows: number, length: number, { subgroupSize }: Target): RowTiling {
  const most = ELEMENTS_PER_LANE * subgroupSize;
  const width = coarsely(length, subgroupSize, 2);
  const across = powerOfTwoFor(width / most, 1, MOST_SUBGROUPS);
  const chunk = Math.min(roundUp(width / across, subgroupSize), most);
  const down = powerOfTwoFor(rows, 1, Math.ceil(FEWEST_SUBGROUPS / across));
  const height = powerOfTwoFor(rows / down, 1, powerOfTwoFor(most / 4 / chunk, 1, Infinity));
  return { tile: [down * height, across * chunk], sgLayout: [down, across] };
}

export const rowTiling = (rows: number, length: number, target: Target | undefined): RowTiling =>
  target ? gpuTiling(rows, length, target) : cpuTiling(rows, length);
