import { at } from './error';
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

/** Appends verified ops to the innermost block under construction. */
export class Builder {
  /** Given to the ops that are made next. */
  location: Location = UNKNOWN_LOCATION;
  private ops: Op[] = [];

  get lastOp(): Op {
    return at(this.ops, -1);
  }

  /** Builds a block from the ops that `fill` makes and the values that it returns. */
  block(argumentTypes: readonly Type[], fill: (blockArguments: readonly Value[]) => readonly Value[]): Block {
    const [outerOps, outerLocation] = [this.ops, this.location];
    const blockArguments = argumentTypes.map((type) => ({ type }));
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
    const operands = Object.fromEntries(
      Object.entries(definitionOf(parts.name).operands).map(([name, { arity }]) => [
        name,
        parts.operands[name] ?? (arity === 'many' ? [] : undefined),
      ]),
    );
    const draft = {
      ...parts,
      operands,
      location: this.location,
      results: (resultTypes ?? []).map((type) => ({ type })),
    };
    const results = verifyOp(draft, resultTypes !== undefined).map((type) => ({ type }));
    this.ops.push({ ...draft, results } as Op);
    return results;
  }

  /** A scalar, or a vector that holds `value` in every element. */
  constant(value: number | bigint, type: NumericType): Value {
    return this.value('arith.constant', {}, { attributes: { value: [toLiteral(value, type.element)] }, type });
  }

  index(value: number | bigint): Value {
    return this.constant(value, INDEX);
  }
}
