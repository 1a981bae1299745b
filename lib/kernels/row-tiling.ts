// How softmax and the norms cut rows into tiles for each kind of device.
import type { Pair } from '../ir/types';
import type { Target } from '../target/targets';
import { coarsely, type ConfigKeys, powerOfTwoFor, roundUp } from './config';

export interface RowTiling {
  /** The rows that a workgroup takes, and how much of each it holds at a time. */
  readonly tile: Pair;
  /** The grid of subgroups that share the tile. */
  readonly sgLayout?: Pair | undefined;
}

export const ROW_CONFIG_KEYS: ConfigKeys<RowTiling> = { tile: 'pair', sgLayout: 'pair' };

const CPU_VECTOR = 16;
/** A few f32 vectors of this size fit the first-level cache, and of the next the second-level one. */
const CPU_TILE_ELEMENTS = 4096;
const LONGEST_WHOLE_CPU_ROW = 2 ** 16;

function cpuTiling(rows: number, length: number): RowTiling {
  const width = length > LONGEST_WHOLE_CPU_ROW ? CPU_TILE_ELEMENTS : coarsely(length, CPU_VECTOR, 4);
  return { tile: [powerOfTwoFor(rows, 1, Math.ceil(CPU_TILE_ELEMENTS / width)), width] };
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
