import { Builder, MAX_OPS } from '../ir/builder';
import { at, present } from '../ir/error';
import { type Block, type Func, type GenericOp, type Op, operandGroup, type Value } from '../ir/nodes';
import { definitionOf } from '../ir/ops';
import type { Type } from '../ir/types';

interface Changes {
  readonly attributes?: Readonly<Record<string, unknown>>;
  /** What stands for an old value that the op takes or that its regions yield. By default, all its pieces. */
  readonly use?: (value: Value, position: number, operand: string | Block) => Value | readonly Value[];
  /** For an op whose result type is stated. */
  readonly type?: Type | undefined;
}

const MOST_LOWERED_OPS = 4 * MAX_OPS;

/** Copies a function op by op. A pass overrides what it changes; each old value becomes one or more new pieces. */
export abstract class Rewriter {
  protected readonly builder = new Builder(MOST_LOWERED_OPS);
  /** Most values stay in one piece, and a list for each would be most of what a long kernel's pass keeps. */
  private readonly replacements = new Map<Value, Value | readonly Value[]>();

  /** Makes the new ops for `op`, and returns the pieces of all its results in order. */
  protected abstract rewrite(op: Op): readonly Value[];

  /** Makes the ops that the new function starts with. */
  protected prologue?(): void;

  /** The types of the pieces that an old value becomes. */
  protected typesFor(value: Value): readonly Type[] {
    return [value.type];
  }

  run(func: Func): Func {
    this.builder.location = func.location;
    return {
      ...func,
      body: this.rewriteRegion(
        func.body,
        (value) => this.pieces(value),
        () => this.prologue?.(),
      ),
    };
  }

  protected pieces(value: Value): readonly Value[] {
    const pieces = present(this.replacements.get(value), 'a rewritten value');
    return 'type' in pieces ? [pieces] : pieces;
  }

  /** What a value that was not split has become. */
  protected now(value: Value): Value {
    return at(this.pieces(value), 0);
  }

  protected copy(
    op: Op,
    { attributes = op.attributes, use = (value) => this.pieces(value), type }: Changes = {},
  ): readonly Value[] {
    const definition = definitionOf(op.name);
    const operands: Record<string, GenericOp['operands'][string]> = {};
    for (const name in definition.operands) {
      const old = operandGroup(op, name);
      if (definition.operands[name]?.arity === 'many') {
        operands[name] = old.flatMap((value, position) => use(value, position, name));
      } else if (old[0]) {
        const used = use(old[0], 0, name);
        operands[name] = 'type' in used ? used : used[0];
      }
    }
    const regions = op.regions.map((region) =>
      this.rewriteRegion(region, (value, position) => use(value, position, region)),
    );
    const stated =
      typeof definition.results === 'function' ? undefined : [type ?? at(this.typesFor(at(op.results, 0)), 0)];
    return this.builder.addGeneric(
      { name: op.name, operands, attributes, regions, foreignAttributes: op.foreignAttributes },
      stated,
    );
  }

  /** Rewrites a block's ops into the block that is being built. */
  protected rewriteOps(block: Block): void {
    const { location } = this.builder;
    for (const op of block.ops) {
      this.builder.location = op.location;
      this.replace(op.results, this.rewrite(op));
    }
    this.builder.location = location;
  }

  protected rewriteRegion(
    block: Block,
    use: (value: Value, position: number) => Value | readonly Value[],
    start?: () => void,
  ): Block {
    const argumentTypes = block.arguments.flatMap((value) => this.typesFor(value));
    return this.builder.block(argumentTypes, (blockArguments) => {
      this.replace(block.arguments, blockArguments);
      start?.();
      this.rewriteOps(block);
      return block.yields.flatMap(use);
    });
  }

  private replace(values: readonly Value[], pieces: readonly Value[]): void {
    let taken = 0;
    for (const value of values) {
      const own = pieces.slice(taken, (taken += this.typesFor(value).length));
      this.replacements.set(value, own.length === 1 ? at(own, 0) : own);
    }
  }
}
