// Holds the device's trace against the CPU's.
import { byteSize } from '../../ir/elements';
import { at } from '../../ir/error';
import { formatList, formatType } from '../../ir/format';
import { allOps, type Func, type Op } from '../../ir/nodes';
import { elementCount, shapeOf } from '../../ir/types';
import type { CheckedLaunch } from '../../runtime/kernel';
import { indexAt, placeInGrid } from '../coordinates';
import { type OpSite, quoting, siteOf, type SourceOps } from '../source-ops';
import { bytesOf, type Probe, type Station } from './probes';
import { describeMiss, type Errors, largestMagnitude, type Miss, Tally } from './tally';
import { COUNT_BYTES, type TraceLayout } from './trace-layout';

/** The errors of an op's result, or of what a store left in memory, when both devices give it the same operands. */
export interface OpErrors extends OpSite, Errors {
  /** Of one subgroup's share of the value. */
  readonly type: string;
}

/** The first element at which an op is outside its tolerance. */
export interface Departure extends OpSite {
  readonly workgroup: readonly number[];
  readonly subgroup: number;
  /** How often the subgroup had run the op before. */
  readonly run: number;
  /** In the subgroup's share of the value. */
  readonly index: readonly number[];
  readonly actual: number;
  readonly expected: number;
  /** All that, in words, with the source line. */
  readonly message: string;
}

/** Some consecutive workgroups' traces, in one window. */
export interface Batch {
  readonly window: number;
  readonly first: number;
  readonly count: number;
}

/** The probes that stand for one result of one op of the source. */
interface Row {
  readonly probe: Probe;
  readonly station: Station;
  readonly tally: Tally;
  first?: Miss & { readonly unit: number; readonly run: number; readonly probe: Probe };
}

export function runsIn(trace: Uint8Array, layout: TraceLayout, unit: number, station: number): number {
  const offset = trace.byteOffset + unit * layout.subgroupBytes + station * COUNT_BYTES;
  return Number(new DataView(trace.buffer).getBigInt64(offset, true));
}

export class OpTallies {
  /** In the order of the program. */
  readonly #rows: readonly Row[];
  readonly #rowOf = new Map<Probe, Row>();

  constructor(
    func: Func,
    source: SourceOps,
    private readonly layout: TraceLayout,
    private readonly launch: CheckedLaunch,
  ) {
    const numbersOf = (of: Func): Map<Op, number> => new Map(allOps(of.body).map((op, number) => [op, number]));
    const [lowered, written] = [numbersOf(func), numbersOf(source.func)];
    const rows = new Map<string, Row>();
    for (const station of layout.stations) {
      for (const probe of station.probes) {
        const { op, value, type, tolerance } = probe;
        if (!tolerance) continue;
        const key = [written.get(source.of(op)), op.name, value && op.results.indexOf(value), type.element].join();
        const row = rows.get(key) ?? { probe, station, tally: new Tally(type.element, tolerance) };
        rows.set(key, row);
        this.#rowOf.set(probe, row);
      }
    }
    const placeOf = ({ probe }: Row): number => lowered.get(probe.op) ?? 0;
    this.#rows = [...rows.values()].sort((one, other) => placeOf(one) - placeOf(other));
  }

  add(device: Uint8Array, cpu: Uint8Array, { window, first, count }: Batch): void {
    const { layout } = this;
    const subgroups = elementCount(this.launch.subgroups);
    for (let unit = 0; unit < count * subgroups; unit++) {
      for (const [number, { probes, recordBytes }] of layout.stations.entries()) {
        const capacity = at(layout.capacities, number);
        const records = Math.min(runsIn(device, layout, unit, number) - window * capacity, capacity);
        for (let record = 0; record < records; record++) {
          const start = unit * layout.subgroupBytes + at(layout.starts, number) + record * recordBytes;
          for (const probe of probes) {
            const row = this.#rowOf.get(probe);
            const miss = row && compareAt(row.tally, probe, start + probe.offset, device, cpu);
            if (miss) row.first ??= { ...miss, unit: first * subgroups + unit, run: window * capacity + record, probe };
          }
        }
      }
    }
  }

  /** Of the ops that ran. */
  get errors(): OpErrors[] {
    return this.#rows
      .map(({ probe, tally }) => ({ ...siteOf(probe.op), type: formatType(probe.type), ...tally.errors }))
      .filter(({ count }) => count > 0);
  }

  departure(device: string): Departure | null {
    const departed = this.#rows.flatMap(({ station, first }) => (first ? [{ station, ...first }] : []));
    // In a loop, a wrong store shows in the next trip's load, which may stand above it.
    const [earliest] = departed
      .filter(({ station, unit }) => station === departed[0]?.station && unit === departed[0].unit)
      .sort((one, other) => one.run - other.run);
    if (!earliest) return null;

    const { probe, unit, run, position, actual, expected } = earliest;
    const subgroups = elementCount(this.launch.subgroups);
    const [workgroup, subgroup] = [placeInGrid(Math.floor(unit / subgroups), this.launch.grid), unit % subgroups];
    const index = indexAt(position, shapeOf(probe.type));
    const subject = probe.value ? 'its result' : 'what it stored';
    const reason = [
      `${probe.op.name} is the first op that departs from the CPU.`,
      `In subgroup ${subgroup} of workgroup ${formatList(workgroup)}${run > 0 ? `, after ${run} earlier run${run > 1 ? 's' : ''}` : ''},`,
      `${index.length > 0 ? `element ${formatList(index)} of ` : ''}${subject} is ${describeMiss(earliest, device)}`,
    ].join(' ');
    const message = quoting(reason, probe.op.location);
    return { ...siteOf(probe.op), workgroup, subgroup, run, index, actual, expected, message };
  }
}

function compareAt(tally: Tally, probe: Probe, start: number, device: Uint8Array, cpu: Uint8Array): Miss | undefined {
  const { type, tolerance } = probe;
  const length = elementCount(shapeOf(type)) * byteSize(type.element);
  const piece = (trace: Uint8Array, from: number): Uint8Array => trace.subarray(from, from + length);
  const expected = piece(cpu, start);
  if (tolerance?.scale === 'terms') return tally.add(piece(device, start), expected, piece(cpu, start + bytesOf(type)));
  const largest = tolerance?.scale === 'largest' ? largestMagnitude(expected, type.element) : undefined;
  return tally.add(piece(device, start), expected, largest);
}
