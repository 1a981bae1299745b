import { Builder } from '../ir/builder';
import { at, present } from '../ir/error';
import { type Block, type Func, type Op, operandGroup, type Value } from '../ir/nodes';
import { definitionOf } from '../ir/ops';
import type { Type } from '../ir/types';

/** Copies a function op by op. A pass overrides what it changes; each old value becomes one or more new pieces. */
export abstract class Rewriter {
  protected readonly builder = new Builder();
  private readonly replacements = new Map<Value, readonly Value[]>();

  /** The types of the pieces that an old value becomes. */
  protected abstract typesFor(value: Value): readonly Type[];

  /** Makes the new ops for `op`, and returns the pieces of all its results in order. */
  protected abstract rewrite(op: Op): readonly Value[];

  /** Makes the ops that the new function starts with. */
  protected prologue?(): void;

  run(func: Func): Func {
    this.builder.location = func.location;
    return { ...func, body: this.rewriteBlock(func.body, () => this.prologue?.()) };
  }

  protected pieces(value: Value): readonly Value[] {
    return present(this.replacements.get(value), 'a rewritten value');
  }

  /** A value that was not split is the same in every piece. */
  protected piece(value: Value, index = 0): Value {
    const pieces = this.pieces(value);
    return at(pieces, pieces.length === 1 ? 0 : index);
  }

  /** Copies an op for one piece of its operands and results. Regions carry all pieces at once. */
  protected copy(op: Op, index = 0, attributes: Readonly<Record<string, unknown>> = op.attributes): readonly Value[] {
    const definition = definitionOf(op.name);
    const operands = Object.fromEntries(
      Object.entries(definition.operands).map(([name, { arity }]) => {
        const group = operandGroup(op, name).flatMap((value) =>
          op.regions.length > 0 ? this.pieces(value) : this.piece(value, index),
        );
        return [name, arity === 'many' ? group : group[0]];
      }),
    );
    const regions = op.regions.map((region) => this.rewriteBlock(region));
    const statedType = typeof definition.results === 'function' ? undefined : this.typesFor(at(op.results, 0))[index];
    return this.builder.addGeneric({ name: op.name, operands, attributes, regions }, statedType && [statedType]);
  }

  private rewriteBlock(block: Block, start?: () => void): Block {
    const argumentTypes = block.arguments.flatMap((value) => this.typesFor(value));
    return this.builder.block(argumentTypes, (blockArguments) => {
      this.replace(block.arguments, blockArguments);
      start?.();
      for (const op of block.ops) {
        this.builder.location = op.location;
        this.replace(op.results, this.rewrite(op));
      }
      return block.yields.flatMap((value) => this.pieces(value));
    });
  }

  private replace(values: readonly Value[], pieces: readonly Value[]): void {
    let taken = 0;
    for (const value of values) {
      this.replacements.set(value, pieces.slice(taken, (taken += this.typesFor(value).length)));
    }
  }
}
