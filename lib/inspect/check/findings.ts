// Turns what the emulator's checker saw into findings on the user's ops.
import { originsOf } from '../../ir/effects';
import { byteSize } from '../../ir/elements';
import { at, present, type XeTileError } from '../../ir/error';
import { formatList } from '../../ir/format';
import { allOps, type Func, type Op, operandsOf } from '../../ir/nodes';
import { definitionOf } from '../../ir/ops';
import { tellsSubgroupsApart } from '../../ir/ops/gpu';
import { type MemRefType, type Shape } from '../../ir/types';
import type { Hazard, NativeVisit } from '../../runtime/addon';
import type { CheckedLaunch } from '../../runtime/kernel';
import type { Tensor } from '../../runtime/tensor';
import { indexAt, placeInGrid } from '../coordinates';
import { type OpSite, quoting, siteOf, type SourceOps } from '../source-ops';

/** An op that takes part in a finding. */
export interface FindingSite extends OpSite {
  readonly workgroup: readonly number[];
  /** Null for a barrier or a fault, whose `reason` names the subgroups. */
  readonly subgroup: number | null;
}

export interface Finding {
  readonly kind: 'race' | 'unwritten-read' | 'barrier' | 'fault';
  /** A warning is a race that can change no value with these inputs. */
  readonly severity: 'error' | 'warning';
  /** What happened, and what to do. */
  readonly reason: string;
  /** The reason, and each op with its source line. */
  readonly message: string;
  readonly ops: readonly FindingSite[];
  /** The first at which it happened: of a parameter, or of the shared local memory that an op allocates. */
  readonly element: { readonly of: string | OpSite; readonly index: readonly number[] } | null;
  /** How many accesses to an element it happened in. */
  readonly count: number;
}

const REMEDIES = {
  workgroups: 'Nothing orders workgroups: give each its own elements, or use atomic_rmw.',
  subgroups: 'Put a gpu.barrier between the two, or give each subgroup its own elements.',
  stores: 'Give each subgroup its own elements, or use atomic_rmw.',
  lanes: 'A GPU stores them in no order. Mask all but one off, or use atomic_rmw.',
};

function verbOf({ name }: Op): string {
  if (name === 'xetile.atomic_rmw') return 'updates';
  return definitionOf(name).effect === 'write' ? 'writes' : 'reads';
}

const isWithinWorkgroup = ({ earlier, later }: Hazard): boolean => earlier?.workgroup === later.workgroup;

export class FindingWriter {
  readonly #ops: readonly Op[];
  readonly #origins: ReturnType<typeof originsOf>;

  constructor(
    private readonly source: SourceOps,
    private readonly lowered: Func,
    private readonly launch: CheckedLaunch,
  ) {
    this.#ops = allOps(lowered.body);
    this.#origins = originsOf(lowered);
  }

  /** One for each pair of the user's ops, errors first. */
  ofHazards(hazards: readonly Hazard[]): Finding[] {
    const numbers = new Map(allOps(this.source.func.body).map((op, number) => [op, number]));
    const opsOf = ({ earlier, later }: Hazard): (number | undefined)[] =>
      [earlier, later].map((visit) => visit && numbers.get(this.source.of(at(this.#ops, visit.op))));
    // Subgroups that cannot be told apart all do the workgroup's stores, as the language means them to.
    const areReplicas = !allOps(this.source.func.body).some(tellsSubgroupsApart);
    const real = hazards.filter((hazard) => !(hazard.keepsBits && areReplicas && isWithinWorkgroup(hazard)));
    // A read that runs ahead of its write finds nothing there, which is the same mistake.
    const racing = new Set(real.filter((hazard) => isWithinWorkgroup(hazard) && !hazard.keepsBits).flatMap(opsOf));

    const merged = new Map<string, Hazard>();
    for (const hazard of real.toSorted((one, other) => Number(one.keepsBits) - Number(other.keepsBits))) {
      if (!hazard.earlier && racing.has(opsOf(hazard)[1])) continue;
      const key = [...opsOf(hazard).sort(), isWithinWorkgroup(hazard)].join();
      const known = merged.get(key);
      merged.set(key, known ? { ...known, count: known.count + hazard.count } : hazard);
    }
    return [...merged.values()].map((hazard) => this.#ofHazard(hazard));
  }

  /** `rival` is the ordinal of a second barrier op that takes part. */
  ofFault(fault: XeTileError, workgroupNumber: number, rival: number | undefined): Finding {
    const name = at(fault.reason.split(':'), 0);
    const isBarrier = this.#ops.some((op) => op.name === name && definitionOf(op.name).effect === 'synchronize');
    const place = { workgroup: placeInGrid(workgroupNumber, this.launch.grid), subgroup: null };
    const other = rival === undefined ? [] : [at(this.#ops, rival)];
    return {
      kind: isBarrier ? 'barrier' : 'fault',
      severity: 'error',
      reason: fault.reason,
      message: [
        fault.message,
        ...other.map((op) => quoting(`The other ${op.name} is here:`, op.location)),
        `The launch stopped there, in workgroup ${formatList(place.workgroup)}.`,
      ].join('\n'),
      ops: [{ op: name, position: fault.position ?? null }, ...other.map(siteOf)].map((op) => ({ ...op, ...place })),
      element: null,
      count: 1,
    };
  }

  #ofHazard(hazard: Hazard): Finding {
    const { earlier, later, keepsBits, count } = hazard;
    const element = this.#elementOf(hazard);
    const visits = [earlier, later].filter((visit) => visit !== undefined).map((visit) => this.#describe(visit));
    const reason = [
      this.#problemOf(hazard, nameOf(element)),
      ...(keepsBits ? ['With these inputs the store leaves the bits as they are, so no value depends on it.'] : []),
    ].join(' ');
    const lines = visits.map(({ site, verb, op }) => {
      const who = `subgroup ${site.subgroup} of workgroup ${formatList(site.workgroup)}`;
      return quoting(`${site.op} ${verb} it in ${who}:`, op.location);
    });
    return {
      kind: earlier ? 'race' : 'unwritten-read',
      severity: keepsBits ? 'warning' : 'error',
      reason,
      message: [reason, ...lines, ...(count > 1 ? [`It happened ${count} times in all.`] : [])].join('\n'),
      ops: visits.map(({ site }) => site),
      element,
      count,
    };
  }

  #problemOf(hazard: Hazard, element: string): string {
    const { earlier, later } = hazard;
    if (!earlier)
      return `Nothing has written ${element} when it is read. On a GPU it holds anything: store to it first.`;
    if (!isWithinWorkgroup(hazard)) return `Two workgroups race on ${element}. ${REMEDIES.workgroups}`;
    if (earlier.subgroup === later.subgroup) return `One store has two values for ${element}. ${REMEDIES.lanes}`;
    const areStores = [earlier, later].every((visit) => verbOf(at(this.#ops, visit.op)) === 'writes');
    const isOneStore = areStores && this.#describe(earlier).op === this.#describe(later).op;
    return `Two subgroups race on ${element}. ${isOneStore ? REMEDIES.stores : REMEDIES.subgroups}`;
  }

  #describe({ op: ordinal, workgroup, subgroup }: NativeVisit): {
    op: Op;
    verb: string;
    site: FindingSite & { subgroup: number };
  } {
    const lowered = at(this.#ops, ordinal);
    const op = this.source.of(lowered);
    const site = { ...siteOf(op), workgroup: placeInGrid(workgroup, this.launch.grid), subgroup };
    return { op, verb: verbOf(lowered), site };
  }

  #elementOf({ later, places }: Hazard): NonNullable<Finding['element']> {
    const { parameterNames, body } = this.lowered;
    // Of tensors that overlap, the one that the op goes through.
    const reached = operandsOf(at(this.#ops, later.op)).flatMap((value) => [...this.#origins(value)]);
    const { allocation, offset } =
      places.find((place) => reached.some((origin) => origin === body.arguments[place.allocation])) ?? at(places, 0);
    const name = parameterNames[allocation];
    if (name !== undefined) {
      const { dtype, shape, strides } = present(this.launch.checked[allocation]) as Tensor;
      return { of: name, index: indexAt(Math.floor(offset / byteSize(dtype)), shape, strides) };
    }
    const allocs = this.#ops.filter((op) => op.name === 'memref.alloc');
    const alloc = at(allocs, allocation - parameterNames.length);
    const type = at(alloc.results, 0).type as MemRefType;
    return { of: siteOf(alloc), index: indexAt(Math.floor(offset / byteSize(type.element)), type.shape as Shape) };
  }
}

function nameOf({ of, index }: NonNullable<Finding['element']>): string {
  if (typeof of === 'string') return `element ${formatList(index)} of '${of}'`;
  return `element ${formatList(index)} of the shared local memory${of.position ? ` from line ${of.position.line}` : ''}`;
}
