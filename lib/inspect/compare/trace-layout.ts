import { at } from '../../ir/error';
import { padded, type Station } from './probes';

export const COUNT_BYTES = 8;

/**
 * Every value starts this far past a multiple of 16 bytes, where no block instruction can store it. If one of those is
 * at fault, it then spoils the kernel's own stores and not the trace.
 */
const MISALIGNMENT = 8;

/**
 * One subgroup's part of a trace: how often each station's block ran, and then the stations' records. In window `w`, a
 * station that has room for `n` records keeps those of its runs from `w * n` on.
 */
export class TraceLayout {
  /** By station. */
  readonly starts: readonly number[];
  readonly capacities: readonly number[];
  readonly subgroupBytes: number;

  /** `runs` is the most that any subgroup does of each station's block. */
  constructor(
    readonly stations: readonly Station[],
    runs: readonly number[],
    readonly windows = 1,
  ) {
    this.capacities = runs.map((count) => Math.ceil(count / windows));
    let end = padded(stations.length * COUNT_BYTES) + MISALIGNMENT;
    this.starts = stations.map(({ recordBytes }, station) => {
      const start = end;
      end += recordBytes * at(this.capacities, station);
      return start;
    });
    this.subgroupBytes = padded(end);
  }

  /** With the fewest windows that fit `subgroupBytes`, or else with one record for each station. */
  static fitting(stations: readonly Station[], runs: readonly number[], subgroupBytes: number): TraceLayout {
    let [fewest, most] = [1, Math.max(1, ...runs)];
    const least = Math.max(subgroupBytes, new TraceLayout(stations, runs, most).subgroupBytes);
    while (fewest < most) {
      const windows = Math.floor((fewest + most) / 2);
      if (new TraceLayout(stations, runs, windows).subgroupBytes <= least) most = windows;
      else fewest = windows + 1;
    }
    return new TraceLayout(stations, runs, most);
  }
}
