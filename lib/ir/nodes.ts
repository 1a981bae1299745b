import type { Literal } from './elements';
import type { Location } from './location';
import type { OpOf } from './op-definition';
import type { OpName, OpTable } from './ops';
import type { MemRefType, Type } from './types';

/** An SSA value. It is its own identity: the op or block that lists it defines it. */
export interface Value<T extends Type = Type> {
  readonly type: T;
}

/** A straight run of ops. Its terminator is implied by its parent, so only the values passed on are kept. */
export interface Block {
  readonly arguments: readonly Value[];
  readonly ops: readonly Op[];
  /** For the first region of `scf.while`, the condition and then the values. */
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
  readonly foreignAttributes?: ForeignAttributes | undefined;
}

/** Attributes that mean nothing to us, kept for printing: MLIR text by name, which is empty for a unit attribute. */
export type ForeignAttributes = ReadonlyMap<string, string>;

interface Declaration {
  readonly name: string;
  readonly location: Location;
  readonly foreignAttributes?: ForeignAttributes | undefined;
}

/** A kernel or a host function, which returns what its body yields. Passes never change one: they build another. */
export interface Func extends Declaration {
  readonly parameterNames: readonly string[];
  readonly body: Block;
}

/** A host function that the runtime supplies. */
export interface ExternalFunc extends Declaration {
  readonly parameters: readonly Type[];
  readonly results: readonly Type[];
}

export interface Global extends Declaration {
  readonly type: MemRefType;
  readonly isConstant: boolean;
  /** One for each element, one for all, or none if it is uninitialised. */
  readonly values: readonly Literal[];
}

export interface GpuModule extends Declaration {
  readonly kernels: readonly Func[];
}

/** What one MLIR file holds. Its name may be empty. */
export interface Program extends Declaration {
  readonly globals: readonly Global[];
  readonly externals: readonly ExternalFunc[];
  readonly functions: readonly Func[];
  readonly gpuModules: readonly GpuModule[];
}

export const typesOf = (values: readonly Value[]): Type[] => values.map((value) => value.type);

/** The values of one named operand, whatever its arity. */
export function operandGroup(op: Pick<GenericOp, 'operands'>, name: string): readonly Value[] {
  const group = op.operands[name];
  if (group === undefined) return [];
  return 'type' in group ? [group] : group;
}

export function operandsOf(op: GenericOp): Value[] {
  const values: Value[] = [];
  for (const name in op.operands) for (const value of operandGroup(op, name)) values.push(value);
  return values;
}

/** Every op under a block, each before those that it holds. */
export function allOps(block: Block, found: Op[] = []): Op[] {
  for (const op of block.ops) {
    found.push(op);
    for (const region of op.regions) allOps(region, found);
  }
  return found;
}
