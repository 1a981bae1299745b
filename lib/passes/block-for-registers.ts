import type { ElementType } from '../ir/elements';
import { at } from '../ir/error';
import { allOps, type Func, type Op, type Value } from '../ir/nodes';
import { definitionOf } from '../ir/ops';
import { productShape } from '../ir/ops/xetile-compute';
import { mergeTies, tiesOf } from '../ir/ties';
import { blockedShape, type Pair, shapeOf, type Type, type VectorType, vectorType } from '../ir/types';
import { fragmentShape, type Role } from '../target/fragments';
import type { Target } from '../target/targets';
import { Rewriter } from './rewriter';
import { reblock } from './shaping';

/** What a product needs of a value. Values that are tied to it share its blocks, whatever they hold. */
interface Purpose {
  readonly role: Role;
  readonly element: ElementType;
}

const isMatrix = ({ type }: Value): boolean =>
  shapeOf(type).length === 2 && !(type.kind === 'tile' && (type.innerBlocks ?? type.scattered));

/** Whether the op is the same on blocked values as on plain ones. */
function isIndifferent(op: Op): boolean {
  switch (op.name) {
    case 'arith.constant':
      return op.attributes.value.length === 1;
    case 'vector.broadcast':
      return op.operands.source.type.kind === 'scalar';
    case 'xetile.init_tile':
      return !op.operands.indices;
    case 'xetile.load_tile':
    case 'xetile.store_tile':
    case 'xetile.prefetch_tile':
    case 'xetile.update_tile_offset':
    case 'xetile.atomic_rmw':
      return !op.operands.tile.type.scattered;
    default:
      return op.regions.length > 0 || definitionOf(op.name).isElementwise === true;
  }
}

/** What is staged through shared local memory is loaded in the blocks in which it will be read back. */
function tilesBySlmBuffer(ops: readonly Op[]): Value[][] {
  const tiles = new Map<Value, Value[]>();
  for (const op of ops) {
    if (op.name === 'memref.alloc') tiles.set(at(op.results, 0), []);
    if (op.name === 'xetile.init_tile' && isIndifferent(op)) tiles.get(op.operands.source)?.push(...op.results);
  }
  return [...tiles.values()];
}

class Blocker extends Rewriter {
  private readonly leaderOf: (value: Value) => Value;
  /** By leader. Being a product's result comes first, and then the first use as an operand. */
  private readonly purposes = new Map<Value, Purpose>();

  constructor(
    func: Func,
    private readonly target: Target,
  ) {
    super();
    const ops = allOps(func.body);
    const products = ops.filter((op) => op.name === 'xetile.tile_mma');
    this.leaderOf = mergeTies([
      ...[...ops.filter(isIndifferent), ...products].flatMap(tiesOf),
      ...tilesBySlmBuffer(ops),
    ]);
    const assign = (value: Value, role: Role): void => {
      this.purposes.set(this.leaderOf(value), { role, element: value.type.element });
    };
    for (const { operands } of products.toReversed()) {
      assign(operands.b, 'b');
      assign(operands.a, 'a');
    }
    for (const { results } of products) assign(at(results, 0), 'c');
  }

  protected override typesFor(value: Value): readonly Type[] {
    const { type } = value;
    const blocks = this.blocksOf(value);
    if (blocks && type.kind === 'tile') return [{ ...type, innerBlocks: blocks }];
    if (blocks && type.kind === 'vector') return [{ ...type, shape: blockedShape(type.shape, blocks) }];
    return [type];
  }

  protected rewrite(op: Op): readonly Value[] {
    if (isIndifferent(op)) return this.copy(op);
    const plain = (value: Value): Value =>
      isMatrix(value) ? reblock(this.builder, this.now(value), undefined) : this.now(value);
    const blocked = this.inBlocks(op);
    const results = blocked ? [blocked] : this.copy(op, { use: plain, type: op.results[0]?.type });
    return op.results.map((old, position) =>
      isMatrix(old) ? reblock(this.builder, at(results, position), this.blocksOf(old)) : at(results, position),
    );
  }

  /** Nothing if the value does not divide into whole fragments. It then stays 2D, and the emitter pads it. */
  private blocksOf(value: Value, purpose = this.purposes.get(this.leaderOf(value))): Pair | undefined {
    if (!isMatrix(value)) return undefined;
    const shape = shapeOf(value.type);
    const blocks = fragmentShape(
      this.target,
      purpose?.role ?? 'c',
      purpose?.element ?? value.type.element,
      at(shape, 0),
    );
    return blocks.every((size, axis) => at(shape, axis) % size === 0) ? blocks : undefined;
  }

  /** The op's 4D form, if it has one and its values divide into blocks. */
  private inBlocks(op: Op): Value | undefined {
    const { builder } = this;
    if (op.name === 'xetile.tile_mma') return this.product(op);
    if (op.name === 'xetile.reduction' && op.attributes.reduction_size === undefined) {
      const [axis, other] = op.attributes.reduction_dims;
      if (axis === undefined || other !== undefined || !this.blocksOf(op.operands.source)) return undefined;
      return builder.value(
        op.name,
        { source: this.now(op.operands.source) },
        { attributes: { ...op.attributes, reduction_dims: [axis, axis + 2] } },
      );
    }
    if (op.name === 'xetile.broadcast' && op.attributes.broadcast_size === undefined) {
      const [axis, other] = op.attributes.broadcast_dim;
      const blocks = this.blocksOf(at(op.results, 0));
      if (axis === undefined || other !== undefined || !blocks) return undefined;
      const source = reblock(builder, this.now(op.operands.source), axis === 0 ? [1, blocks[1]] : [blocks[0], 1]);
      return builder.value(
        op.name,
        { source },
        { attributes: { broadcast_dim: [axis, axis + 2] }, type: this.typesFor(at(op.results, 0))[0] },
      );
    }
    return undefined;
  }

  private product({ operands, results }: Op<'xetile.tile_mma'>): Value | undefined {
    const { builder } = this;
    const result = at(results, 0);
    const blocksAs = (value: Value, role: Role): Pair | undefined =>
      this.blocksOf(value, { role, element: value.type.element });
    const [blocksA, blocksB, blocksC] = [blocksAs(operands.a, 'a'), blocksAs(operands.b, 'b'), blocksAs(result, 'c')];
    if (!blocksA || !blocksB || !blocksC) return undefined;
    const a = reblock(builder, this.now(operands.a), blocksA);
    const b = reblock(builder, this.now(operands.b), blocksB);
    const c = operands.c && reblock(builder, this.now(operands.c), blocksC);
    const type = vectorType(productShape(a.type as VectorType, b.type as VectorType), result.type.element);
    return builder.value('xetile.tile_mma', { a, b, c }, { type });
  }
}

/** Cuts a subgroup's tiles and vectors into inner blocks that are each one hardware fragment of `target`. */
export function blockForRegisters(func: Func, target: Target): Func {
  return new Blocker(func, target).run(func);
}
