// Which memory a kernel's tiles, views and addresses lead to.
import { allOps, type Func, type Op, operandsOf, type Value } from './nodes';
import { definitionOf } from './ops';

const isReference = ({ type }: Value): boolean => type.kind === 'tile' || type.kind === 'memref';
const mayBeAddress = ({ type }: Value): boolean =>
  type.kind === 'scalar' && (type.element === 'i64' || type.element === 'index');

/** For each value that an op with regions defines, the values that flow into it. */
function carriedFlows(op: Op): [Value, Value[]][] {
  const defined = new Set([...op.results, ...op.regions.flatMap((region) => region.arguments)]);
  const groups = definitionOf(op.name).ties?.(op) ?? [];
  return groups.flatMap((group) => {
    const values = group.filter((value) => value !== undefined);
    return values.filter((value) => defined.has(value)).map((value): [Value, Value[]] => [value, values]);
  });
}

/** The operands through which an op's first result may lead to memory. */
function leadsThrough(op: Op): readonly Value[] {
  switch (op.name) {
    case 'xetile.init_tile':
    case 'memref.extract_aligned_pointer_as_index':
      return [op.operands.source];
    case 'arith.addi':
    case 'arith.select':
    case 'arith.index_cast':
    case 'arith.index_castui':
      return operandsOf(op).filter(mayBeAddress);
    case 'arith.subi':
      return [op.operands.lhs].filter(mayBeAddress);
    default:
      return op.results.slice(0, 1).some(isReference) ? operandsOf(op).filter(isReference) : [];
  }
}

function findOrigins(func: Func): Map<Value, Set<Value>> {
  const roots = [...func.body.arguments];
  const flowsOn = new Map<Value, Value[]>();
  const connect = (value: Value, sources: readonly Value[]): void => {
    for (const source of sources) if (!flowsOn.get(source)?.push(value)) flowsOn.set(source, [value]);
  };
  for (const op of allOps(func.body)) {
    const [result] = op.results;
    if (op.regions.length > 0) for (const [value, sources] of carriedFlows(op)) connect(value, sources);
    else if (result && op.name === 'memref.alloc') roots.push(result);
    else if (result) connect(result, leadsThrough(op));
  }
  const origins = new Map<Value, Set<Value>>();
  for (const root of roots) {
    // A set's iterator reaches what is added on the way.
    const reached = new Set([root]);
    for (const value of reached) {
      origins.set(value, (origins.get(value) ?? new Set<Value>()).add(root));
      for (const next of flowsOn.get(value) ?? []) reached.add(next);
    }
  }
  return origins;
}

/** For a tile, a memref or an address: the parameters and allocations that it may come from. */
export function originsOf(func: Func): (value: Value) => ReadonlySet<Value> {
  let origins: ReadonlyMap<Value, ReadonlySet<Value>> | undefined;
  return (value) => (origins ??= findOrigins(func)).get(value) ?? new Set();
}

function parametersReachedBy(func: Func, isAccess: (op: Op) => boolean): boolean[] {
  const origins = originsOf(func);
  const reached = new Set(
    allOps(func.body)
      .filter(isAccess)
      .flatMap(operandsOf)
      .filter(isReference)
      .flatMap((value) => [...origins(value)]),
  );
  return func.body.arguments.map((parameter) => reached.has(parameter));
}

/** For each parameter, whether the kernel may write through it. */
export const writtenParameters = (func: Func): boolean[] =>
  parametersReachedBy(func, ({ name }) => definitionOf(name).effect === 'write');

/** For each parameter, whether the kernel may read through it. */
export const readParameters = (func: Func): boolean[] =>
  parametersReachedBy(func, ({ name }) => definitionOf(name).effect === 'read' || name === 'xetile.atomic_rmw');
