// Chooses the values to trace, and gives each its place in the trace.
import { originsOf } from '../../ir/effects';
import { byteSize, isFloat } from '../../ir/elements';
import { at } from '../../ir/error';
import { allOps, type Block, type Func, type Op, operandsOf, type Value } from '../../ir/nodes';
import { definitionOf } from '../../ir/ops';
import { contentType, elementCount, isNumeric, type NumericType, scalarType, shapeOf } from '../../ir/types';
import type { SourceOps } from '../source-ops';
import {
  driftTolerance,
  type GivenTolerance,
  isFloatAtomic,
  overridden,
  type Tolerance,
  toleranceOf,
} from './tolerances';

export interface Probe {
  readonly op: Op;
  /** One of the op's operands or results. Nothing for what a store has left in memory, which is read back. */
  readonly value: Value | undefined;
  readonly type: NumericType;
  /** Nothing for a value that is traced only to be handed to the CPU. */
  readonly tolerance: Tolerance | undefined;
  /** From the start of its block's record. The magnitudes of a sum's terms follow the sum. */
  readonly offset: number;
}

/** The probes of one block. Each run of the block fills one record. */
export interface Station {
  readonly block: Block;
  readonly probes: readonly Probe[];
  readonly recordBytes: number;
}

export interface ProbeOptions {
  readonly given: GivenTolerance;
  /** The parameters that hold addresses, which differ between devices. */
  readonly addresses: ReadonlySet<Value>;
  /** Only some runs of each block are traced at a time, so each must stand alone. */
  readonly isWindowed: boolean;
}

/** Rounds up to the unit in which a trace is laid out. */
export const padded = (bytes: number): number => Math.ceil(bytes / 16) * 16;

export const bytesOf = (type: NumericType): number => padded(elementCount(shapeOf(type)) * byteSize(type.element));

const referenceOf = (op: Op): Value | undefined =>
  operandsOf(op).find(({ type }) => type.kind === 'tile' || type.kind === 'memref');

function storedType(op: Op): NumericType | undefined {
  if (op.name === 'memref.store') return scalarType(op.operands.value.type.element);
  return op.name === 'xetile.store_tile' || op.name === 'xetile.store' ? contentType(op.operands.tile.type) : undefined;
}

/** `func` is the subgroup stage of `source`. The stations are in the order in which their blocks begin. */
export function placeProbes(func: Func, source: SourceOps, { given, addresses, isWindowed }: ProbeOptions): Station[] {
  const ops = allOps(func.body);
  const origins = originsOf(func);
  const drift = driftTolerance(func);
  const constants = new Set(ops.flatMap((op) => (op.name === 'arith.constant' ? op.results : [])));
  const isTraceable = (value: Value): value is Value<NumericType> =>
    isNumeric(value.type) &&
    !constants.has(value) &&
    ![...origins(value)].some((origin) => origin.type.kind === 'memref' || addresses.has(origin));
  const reachOf = (op: Op): Value[] => [...origins(referenceOf(op) ?? at(op.results, 0))];
  // The two devices hold the same bits in memory, but for these.
  const drifting = new Set(
    ops.filter((op) => (isWindowed ? definitionOf(op.name).effect === 'write' : isFloatAtomic(op))).flatMap(reachOf),
  );

  const toleranceFor = (op: Op, { element }: NumericType): Tolerance | undefined => {
    // What an atomic gives depends on who comes first.
    if (op.name === 'xetile.atomic_rmw') return undefined;
    const mayDrift = definitionOf(op.name).effect === 'read' && reachOf(op).some((origin) => drifting.has(origin));
    const tolerance = mayDrift ? drift(element) : toleranceOf(op, element);
    return isFloat(element) ? overridden(tolerance, given) : tolerance;
  };

  /** The index arithmetic that passes add is left out: it shows in the accesses that it steers. */
  const subjectsOf = (op: Op): Pick<Probe, 'value' | 'type'>[] => {
    const written = source.find(op);
    if (!written || op.regions.length > 0 || op.name === 'memref.extract_strided_metadata') return [];
    const stored = storedType(op);
    if (stored) return [{ value: undefined, type: stored }];
    return op.results
      .filter(isTraceable)
      .filter(({ type }) => type.kind === 'vector' || isFloat(type.element) || written.name === op.name)
      .map((value) => ({ value, type: value.type }));
  };

  const stationOf = (block: Block): Station => {
    const probes: Probe[] = [];
    const traced = new Set<Value | undefined>();
    let recordBytes = 0;
    const add = (probe: Omit<Probe, 'offset'>): void => {
      probes.push({ ...probe, offset: recordBytes });
      traced.add(probe.value);
      recordBytes += bytesOf(probe.type) * (probe.tolerance?.scale === 'terms' ? 2 : 1);
    };
    for (const op of block.ops) {
      const subjects = subjectsOf(op);
      for (const value of isWindowed && subjects.length > 0 ? operandsOf(op).filter(isTraceable) : []) {
        if (!traced.has(value)) add({ op, value, type: value.type, tolerance: undefined });
      }
      for (const subject of subjects) add({ op, ...subject, tolerance: toleranceFor(op, subject.type) });
    }
    return { block, probes, recordBytes };
  };
  return [func.body, ...ops.flatMap((op) => op.regions)].map(stationOf).filter(({ probes }) => probes.length > 0);
}
