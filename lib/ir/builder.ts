import { at } from './error';
import { type Location, UNKNOWN_LOCATION } from './location';
import type { Block, GenericOp, Op, Value } from './nodes';
import type { OpName } from './ops';
import { INDEX, type Type } from './types';
import { verifyOp } from './verify-op';

/** Operands as callers hold them: their types are checked when the op is made. */
type LooseOperands<Name extends OpName> = {
  readonly [N in keyof Op<Name>['operands']]: Op<Name>['operands'][N] extends readonly unknown[]
    ? readonly Value[]
    : Value | Extract<Op<Name>['operands'][N], undefined>;
};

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
    return this.addGeneric({ name, operands, attributes, regions } as Omit<GenericOp, 'results' | 'location'>, type);
  }

  /** `add`, for an op with one result. */
  value<Name extends OpName>(name: Name, operands: LooseOperands<Name>, parts: OpParts<Name> = {}): Value {
    return at(this.add(name, operands, parts), 0);
  }

  addGeneric(parts: Omit<GenericOp, 'results' | 'location'>, statedType?: Type): readonly Value[] {
    const draft = { ...parts, location: this.location, results: statedType ? [{ type: statedType }] : [] };
    const results = verifyOp(draft).map((type) => ({ type }));
    this.ops.push({ ...draft, results } as Op);
    return results;
  }

  index(value: number | bigint): Value {
    return this.value('arith.constant', {}, { attributes: { value: [BigInt(value)] }, type: INDEX });
  }
}
