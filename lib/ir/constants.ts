import type { Literal } from './elements';
import { allOps, type Func, type Op, type Value } from './nodes';

/** The op that makes each value of a function, other than block arguments. */
export function definersOf(func: Func): Map<Value, Op> {
  return new Map(allOps(func.body).flatMap((op) => op.results.map((result) => [result, op] as const)));
}

/** The number in every element of an op's result, if it is a constant that has just one. */
export function splatOf(op: Op | undefined): Literal | undefined {
  return op?.name === 'arith.constant' && op.attributes.value.length === 1 ? op.attributes.value[0] : undefined;
}
