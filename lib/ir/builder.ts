import { at, XeTileError } from './error';
import { type Location, UNKNOWN_LOCATION } from './location';
import type { Block, GenericOp, Op, Value } from './nodes';
import { toLiteral } from './literals';
import { definitionOf, type OpName } from './ops';
import { INDEX, type NumericType, type Type } from './types';
import { verifyOp } from './verify-op';

type Operands<Name extends OpName> = Op<Name>['operands'];
type Lists<Name extends OpName> = {
  [N in keyof Operands<Name>]-?: Operands<Name>[N] extends readonly unknown[] ? N : never;
}[keyof Operands<Name>];

/** Operands as callers hold them: their types are checked when the op is made, and an empty list may be left out. */
type LooseOperands<Name extends OpName> = Name extends OpName
  ? { readonly [N in keyof Omit<Operands<Name>, Lists<Name>>]: Value | Extract<Operands<Name>[N], undefined> } & {
      readonly [N in Lists<Name>]?: readonly Value[];
    }
  : never;

export type OpDraft = Omit<GenericOp, 'results' | 'location'>;

interface OpParts<Name extends OpName> {
  readonly attributes?: Op<Name>['attributes'];
  /** Only for ops whose result type is stated and not inferred. */
  readonly type?: Type | undefined;
  readonly regions?: readonly Block[];
}

/** Of a function as it is written. */
export const MAX_OPS = 2 ** 17;

const valuesOf = (types: readonly Type[]): Value[] => types.map((type) => ({ type }));

/** Appends verified ops to the innermost block under construction. */
export class Builder {
  /** Given to the ops that are made next. */
  location: Location = UNKNOWN_LOCATION;
  private ops: Op[] = [];
  private made = 0;

  constructor(private readonly mostOps = MAX_OPS) {}

  get lastOp(): Op {
    return at(this.ops, -1);
  }

  /** Builds a block from the ops that `fill` makes and the values that it returns. */
  block(argumentTypes: readonly Type[], fill: (blockArguments: readonly Value[]) => readonly Value[]): Block {
    const [outerOps, outerLocation] = [this.ops, this.location];
    const blockArguments = valuesOf(argumentTypes);
    const ops: Op[] = (this.ops = []);
    try {
      return { arguments: blockArguments, ops, yields: fill(blockArguments) };
    } finally {
      [this.ops, this.location] = [outerOps, outerLocation];
    }
  }

  add<Name extends OpName>(name: Name, operands: LooseOperands<Name>, parts: OpParts<Name> = {}): readonly Value[] {
    const { attributes = {}, type, regions = [] } = parts;
    return this.addGeneric({ name, operands, attributes, regions }, type && [type]);
  }

  /** `add`, for an op with one result. */
  value<Name extends OpName>(name: Name, operands: LooseOperands<Name>, parts: OpParts<Name> = {}): Value {
    return at(this.add(name, operands, parts), 0);
  }

  /** Result types that are given must be right. They may be left out where they follow from the rest. */
  addGeneric(parts: OpDraft, resultTypes?: readonly Type[]): readonly Value[] {
    const { name, attributes, regions, foreignAttributes } = parts;
    const { location, mostOps } = this;
    if (++this.made > mostOps) {
      const reason = `This function has grown past the limit of ${mostOps} ops. Use loops, and unroll less.`;
      throw new XeTileError('INVALID_PROGRAM', reason, { location });
    }
    const operands: Record<string, GenericOp['operands'][string]> = {};
    const specs = definitionOf(name).operands;
    for (const group in specs)
      operands[group] = parts.operands[group] ?? (specs[group]?.arity === 'many' ? [] : undefined);
    // Every op has the same fields in the same order, which keeps the code that reads them fast.
    const op = {
      name,
      operands,
      attributes,
      regions,
      results: valuesOf(resultTypes ?? []),
      location,
      foreignAttributes,
    };
    op.results = valuesOf(verifyOp(op, resultTypes !== undefined));
    this.ops.push(op as Op);
    return op.results;
  }

  /** A scalar, or a vector that holds `value` in every element. */
  constant(value: number | bigint, type: NumericType): Value {
    return this.value('arith.constant', {}, { attributes: { value: [toLiteral(value, type.element)] }, type });
  }

  index(value: number | bigint): Value {
    return this.constant(value, INDEX);
  }
}
