import { splatsOf } from '../../ir/constants';
import { allOps, type Block, type Func, type Op, operandsOf, type Value } from '../../ir/nodes';
import { definitionOf } from '../../ir/ops';

/** Whether an op matters even if its results do not: it changes something, or may raise an error that users need. */
function isObservable(op: Op, isConstant: (value: Value) => boolean): boolean {
  switch (op.name) {
    case 'scf.for':
      return !isConstant(op.operands.step);
    case 'memref.dim':
      return !isConstant(op.operands.axis);
    case 'xetile.init_tile':
      return op.operands.source.type.kind === 'scalar' || op.operands.sizes.length > 0;
    case 'vector.extract':
    case 'vector.insert':
      return op.operands.position.length > 0;
    case 'scf.while':
    case 'memref.load':
    case 'memref.view':
    case 'memref.subview':
    case 'memref.cast':
    case 'memref.reinterpret_cast':
    case 'memref.expand_shape':
    case 'memref.collapse_shape':
      return true;
    default:
      return ['write', 'hint', 'synchronize'].includes(definitionOf(op.name).effect ?? '');
  }
}

/** Whether each of an op's results is carried on its own, and so can be dropped on its own. */
const carriesSeparately = (op: Op): op is Op<'scf.for' | 'scf.if'> => op.name === 'scf.for' || op.name === 'scf.if';

/** From each op and value to those that it cannot do without. */
type Needs = Map<Op | Value, (Op | Value | undefined)[]>;

function dependenciesOf(block: Block, parent: Op | undefined, needs: Needs = new Map()): Needs {
  for (const op of block.ops) {
    const carried = carriesSeparately(op) ? (definitionOf(op.name).ties?.(op) ?? []) : [];
    const inputs = op.name === 'scf.for' ? [op.operands.lower, op.operands.upper, op.operands.step] : operandsOf(op);
    needs.set(op, [parent, ...inputs, ...(carriesSeparately(op) ? [] : op.regions.flatMap((region) => region.yields))]);
    for (const [position, result] of op.results.entries()) {
      needs.set(result, [op, ...(carried[position] ?? [])]);
      const argument = op.name === 'scf.for' ? op.regions[0]?.arguments[position + 1] : undefined;
      if (argument) needs.set(argument, [result]);
    }
    for (const region of op.regions) dependenciesOf(region, op, needs);
  }
  return needs;
}

/** Removes the ops, and the values that loops and branches carry, that nothing observable depends on. */
export function removeDeadCode(func: Func): Func {
  const splats = splatsOf(func);
  const needs = dependenciesOf(func.body, undefined);
  const live = new Set<Op | Value>(allOps(func.body).filter((op) => isObservable(op, (value) => splats.has(value))));
  // A set's iterator reaches what is added on the way.
  for (const item of live) for (const needed of needs.get(item) ?? []) if (needed) live.add(needed);

  const sweepOp = (op: Op): Op => {
    if (!carriesSeparately(op)) return op.regions.length > 0 ? { ...op, regions: op.regions.map(sweepBlock) } : op;
    const keep = <T>(items: readonly T[]): T[] => items.filter((_, position) => live.has(op.results[position] ?? op));
    const regions = op.regions.map(sweepBlock).map((region) => ({
      ...region,
      arguments: [...region.arguments.slice(0, 1), ...keep(region.arguments.slice(1))],
      yields: keep(region.yields),
    }));
    const swept = { regions, results: keep(op.results) };
    return op.name === 'scf.if'
      ? { ...op, ...swept }
      : { ...op, ...swept, operands: { ...op.operands, initial: keep(op.operands.initial) } };
  };
  const sweepBlock = (block: Block): Block => ({ ...block, ops: block.ops.filter((op) => live.has(op)).map(sweepOp) });
  return { ...func, body: sweepBlock(func.body) };
}
