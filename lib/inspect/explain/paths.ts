// Gathers the emitter's choices under the ops that the user wrote.
import { formatType } from '../../ir/format';
import { allOps, type Op, operandsOf } from '../../ir/nodes';
import { definitionOf, type OpName } from '../../ir/ops';
import type { CompileReport } from '../../runtime/compile';
import { type OpSite, siteOf, type SourceOps } from '../source-ops';

export interface HardwarePath {
  /** The op that takes it, which a pass may have made of the one that was written. */
  readonly op: string;
  readonly path: string;
  /** Why it is a slow one, or null if it is not. */
  readonly reason: string | null;
  /** What to change, where that is known. */
  readonly remedy: string | null;
  /** The parameter whose tensor is the reason, if one is. */
  readonly parameter: string | null;
}

export interface ExplainedOp extends OpSite {
  /** Of the value that it makes or stores. */
  readonly type: string | null;
  /** Several if it becomes several ops, and none if it only works out scalars and addresses. */
  readonly paths: readonly HardwarePath[];
}

/** Passes put these round many ops. Unless they move data, they are not worth a mention. */
const RESHAPES: readonly OpName[] = ['xetile.tile_pack', 'xetile.tile_unpack', 'vector.shape_cast'];

export const isSlow = ({ reason }: HardwarePath): boolean => reason !== null;

/** The ops that have a path. A line that was traced several times, with the same outcome, counts once. */
export const distinctOps = (ops: readonly ExplainedOp[]): ExplainedOp[] => [
  ...new Map(
    ops.flatMap((op, number) =>
      op.paths.length > 0 ? [[JSON.stringify([op, op.position ? null : number]), op] as const] : [],
    ),
  ).values(),
];

/** For an op on vectors for which the emitter has only one path. */
function onlyPath(op: Op, survives: boolean): HardwarePath[] {
  const computes = op.name !== 'arith.constant' && op.regions.length === 0;
  if (!computes || op.results[0]?.type.kind !== 'vector') return [];
  const path = definitionOf(op.name).isElementwise ? 'element by element, in registers' : 'in registers';
  return [{ op: op.name, path: survives ? path : 'no code of its own', reason: null, remedy: null, parameter: null }];
}

export function explainOps(source: SourceOps, { lowered, choices }: CompileReport): ExplainedOp[] {
  const survivors = new Set(allOps(lowered.body).map((op) => source.find(op)));
  const paths = new Map<Op, Map<string, HardwarePath>>();
  for (const { op, path, reason = null, remedy = null, parameter = null } of choices) {
    const written = source.find(op);
    if (!written || (reason === null && op.name !== written.name && RESHAPES.includes(op.name))) continue;
    // A subgroup that holds several chunks has an op for each.
    const taken = { op: op.name, path, reason, remedy, parameter };
    paths.set(written, (paths.get(written) ?? new Map<string, HardwarePath>()).set(JSON.stringify(taken), taken));
  }
  return allOps(source.func.body).map((op) => {
    const value = op.results[0] ?? operandsOf(op)[0];
    const taken = [...(paths.get(op)?.values() ?? onlyPath(op, survivors.has(op)))];
    return { ...siteOf(op), type: value && op.regions.length === 0 ? formatType(value.type) : null, paths: taken };
  });
}
