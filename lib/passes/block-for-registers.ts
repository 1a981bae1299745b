import { at } from '../ir/error';
import { allOps, type Func, type Op, type Value } from '../ir/nodes';
import { productShape } from '../ir/ops/xetile-compute';
import { mergeTies, tiesOf } from '../ir/ties';
import { blockedShape, type Pair, sameItems, type Type, type VectorType, vectorType } from '../ir/types';
import { fragmentShape, type Role } from '../target/fragments';
import type { Target } from '../target/targets';
import { Rewriter } from './rewriter';

class Blocker extends Rewriter {
  private readonly leaderOf: (value: Value) => Value;
  /** By leader: the first role that a product gives a group of tied values. */
  private readonly roles = new Map<Value, Role>();
  /** The leaders of values that the program blocks for itself. */
  private readonly keptAsWritten = new Set<Value>();

  constructor(
    func: Func,
    private readonly target: Target,
  ) {
    super();
    const ops = allOps(func.body);
    this.leaderOf = mergeTies(ops.flatMap(tiesOf));
    for (const result of ops.flatMap((op) => op.results)) {
      if (result.type.kind === 'vector' && result.type.shape.length !== 2)
        this.keptAsWritten.add(this.leaderOf(result));
      if (result.type.kind === 'tile' && result.type.innerBlocks) this.keptAsWritten.add(this.leaderOf(result));
    }
    const products = ops.filter((op) => op.name === 'xetile.tile_mma');
    for (const { operands } of products.toReversed()) {
      this.roles.set(this.leaderOf(operands.b), 'b').set(this.leaderOf(operands.a), 'a');
    }
    for (const { results } of products) this.roles.set(this.leaderOf(at(results, 0)), 'c');
  }

  protected typesFor(value: Value): readonly Type[] {
    const { type } = value;
    const blocks = this.blocksOf(value);
    if (blocks && type.kind === 'tile') return [{ ...type, innerBlocks: blocks }];
    if (blocks && type.kind === 'vector') return [{ ...type, shape: blockedShape(type.shape, blocks) }];
    return [type];
  }

  protected rewrite(op: Op): readonly Value[] {
    if (op.name === 'xetile.tile_mma' && op.operands.a.type.shape.length === 2) return [this.tileMma(op)];
    if (op.name === 'xetile.tile_pack') {
      return [this.reblock(this.piece(op.operands.source), op.attributes.inner_blocks as Pair)];
    }
    if (op.name === 'xetile.tile_unpack') {
      return [this.reblock(this.piece(op.operands.source), this.blocksOf(at(op.results, 0)))];
    }
    return this.copy(op);
  }

  /** Nothing if the value does not divide into whole fragments. It then stays 2D, and the emitter pads it. */
  private blocksOf(value: Value, role = this.roles.get(this.leaderOf(value)) ?? 'c'): Pair | undefined {
    const { type } = value;
    if ((type.kind !== 'tile' && type.kind !== 'vector') || this.keptAsWritten.has(this.leaderOf(value)))
      return undefined;
    const blocks = fragmentShape(this.target, role, type.element, at(type.shape, 0));
    return blocks.every((size, axis) => at(type.shape, axis) % size === 0) ? blocks : undefined;
  }

  private reblock(value: Value, blocks: Pair | undefined): Value {
    const current = (value.type as VectorType).shape.slice(2);
    if (sameItems(current, blocks ?? [])) return value;
    const source = current.length > 0 ? this.builder.value('xetile.tile_unpack', { source: value }) : value;
    return blocks
      ? this.builder.value('xetile.tile_pack', { source }, { attributes: { inner_blocks: blocks } })
      : source;
  }

  private tileMma({ operands, results }: Op<'xetile.tile_mma'>): Value {
    const result = at(results, 0);
    const wanted = [this.blocksOf(operands.a, 'a'), this.blocksOf(operands.b, 'b'), this.blocksOf(result, 'c')];
    const [blocksA, blocksB, blocksC] = wanted.every(Boolean) ? wanted : [];
    const a = this.reblock(this.piece(operands.a), blocksA);
    const b = this.reblock(this.piece(operands.b), blocksB);
    const c = operands.c && this.reblock(this.piece(operands.c), blocksC);
    const type = vectorType(productShape(a.type as VectorType, b.type as VectorType), result.type.element);
    return this.reblock(this.builder.value('xetile.tile_mma', { a, b, c }, { type }), this.blocksOf(result));
  }
}

/** Cuts a subgroup's tiles and vectors into inner blocks that are each one hardware fragment of `target`. */
export function blockForRegisters(func: Func, target: Target): Func {
  return new Blocker(func, target).run(func);
}
