import type { Location } from './location';
import type { OpOf } from './op-definition';
import type { OpName, OpTable } from './ops';
import type { Type } from './types';

/** An SSA value. It is its own identity: the op or block that lists it defines it. */
export interface Value<T extends Type = Type> {
  readonly type: T;
}

/** A straight run of ops. Its terminator is implied by its parent, so only the values passed on are kept. */
export interface Block {
  readonly arguments: readonly Value[];
  readonly ops: readonly Op[];
  readonly yields: readonly Value[];
}

/** An op with the operands and attributes that the op table gives its name. */
export type Op<Name extends OpName = OpName> = {
  [N in Name]: { readonly name: N } & OpOf<OpTable[N]['operands'], OpTable[N]['attributes']>;
}[Name];

/** Any op, for code that goes by the op table and not by the name. */
export interface GenericOp {
  readonly name: OpName;
  readonly operands: Readonly<Record<string, Value | readonly Value[] | undefined>>;
  readonly attributes: Readonly<Record<string, unknown>>;
  readonly results: readonly Value[];
  readonly regions: readonly Block[];
  readonly location: Location;
}

/** A kernel. Passes never change one: they build another. */
export interface Func {
  readonly name: string;
  readonly parameterNames: readonly string[];
  readonly body: Block;
  readonly location: Location;
}

export const typesOf = (values: readonly Value[]): Type[] => values.map((value) => value.type);

/** The values of one named operand, whatever its arity. */
export function operandGroup(op: GenericOp, name: string): readonly Value[] {
  const group = op.operands[name];
  if (group === undefined) return [];
  return 'type' in group ? [group] : group;
}

export function operandsOf(op: GenericOp): Value[] {
  return Object.keys(op.operands).flatMap((name) => operandGroup(op, name));
}

/** Every op under a block, each before those that it holds. */
export function allOps(block: Block, found: Op[] = []): Op[] {
  for (const op of block.ops) {
    found.push(op);
    for (const region of op.regions) allOps(region, found);
  }
  return found;
}
