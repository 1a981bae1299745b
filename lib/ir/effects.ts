import { at } from './error';
import { allOps, type Func, operandsOf, type Value } from './nodes';
import { definitionOf } from './ops';
import { mergeTies, tiesOf } from './ties';

const isReference = ({ type }: Value): boolean => type.kind === 'tile' || type.kind === 'memref';

/** For each parameter, whether the kernel may write to it. */
export function writtenParameters(func: Func): boolean[] {
  const ops = allOps(func.body);
  const leaderOf = mergeTies(
    ops.flatMap((op) =>
      op.name === 'xetile.init_tile'
        ? [[op.operands.source, at(op.results, 0)]]
        : tiesOf(op).map((group) => group.filter(isReference)),
    ),
  );
  const writes = ops.filter((op) => definitionOf(op.name).effect === 'write');
  const written = new Set(writes.flatMap(operandsOf).filter(isReference).map(leaderOf));
  return func.body.arguments.map((parameter) => written.has(leaderOf(parameter)));
}
