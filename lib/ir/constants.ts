import type { Literal } from './elements';
import { at } from './error';
import { allOps, type Func, type Op, type Value } from './nodes';

/** The number in every element of an op's result, if it is a constant that has just one. */
export function splatOf(op: Op | undefined): Literal | undefined {
  return op?.name === 'arith.constant' && op.attributes.value.length === 1 ? op.attributes.value[0] : undefined;
}

/** The values that are constants with one number in every element, and that number. */
export function splatsOf(func: Func): Map<Value, Literal> {
  const splats = new Map<Value, Literal>();
  for (const op of allOps(func.body)) {
    const literal = splatOf(op);
    if (literal !== undefined) splats.set(at(op.results, 0), literal);
  }
  return splats;
}
