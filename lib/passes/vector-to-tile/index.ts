import { splatsOf } from '../../ir/constants';
import type { Literal } from '../../ir/elements';
import { at } from '../../ir/error';
import { allOps, type Func, type Op, type Value } from '../../ir/nodes';
import { resultType } from '../../ir/ops/rules';
import { shapeOf, type WgMap } from '../../ir/types';
import { resultMapOf } from '../../ir/wg-maps';
import { Rewriter } from '../rewriter';
import { permute, stretch } from '../shaping';
import { Contraction } from './contractions';
import { reduceAxes } from './reductions';
import { Scatter, Transfer } from './transfers';

class VectorLowering extends Rewriter {
  private readonly splats: ReadonlyMap<Value, Literal>;
  /** The ops that make the masks that are boxes. */
  private readonly boxes: ReadonlyMap<Value, Op>;

  constructor(func: Func) {
    super();
    this.splats = splatsOf(func);
    const boxes = allOps(func.body).filter(
      ({ name }) => name === 'vector.constant_mask' || name === 'vector.create_mask',
    );
    this.boxes = new Map(boxes.map((op) => [at(op.results, 0), op]));
  }

  protected rewrite(op: Op): readonly Value[] {
    return this.lower(op)?.map((result) => this.under(resultMapOf(op), result)) ?? this.copy(op);
  }

  /** The ops that stand for a mapped one have no maps of their own, so they cannot contradict any. */
  private under(map: WgMap | undefined, source: Value): Value {
    return map
      ? this.builder.value('xetile.convert_layout', { source }, { attributes: { wg_map_result: map } })
      : source;
  }

  private lower(op: Op): readonly Value[] | undefined {
    const { builder } = this;
    const now = (value: Value): Value => this.now(value);
    switch (op.name) {
      case 'vector.transfer_read': {
        const { source, indices, padding, mask } = op.operands;
        const transfer = new Transfer(
          builder,
          now(source),
          indices.map(now),
          op.attributes.axes,
          shapeOf(resultType(op)),
        );
        return [transfer.read(now(padding), this.splats.get(padding), mask && now(mask))];
      }
      case 'vector.transfer_write': {
        const { value, destination, indices, mask } = op.operands;
        const transfer = new Transfer(
          builder,
          now(destination),
          indices.map(now),
          op.attributes.axes,
          value.type.shape,
        );
        transfer.write(this.under(op.attributes.map, now(value)), mask && now(mask));
        return [];
      }
      case 'vector.gather': {
        const { base, indices, offsets, mask, passThrough } = op.operands;
        return [new Scatter(builder, now(base), indices.map(now), now(offsets)).read(now(mask), now(passThrough))];
      }
      case 'vector.scatter': {
        const { base, indices, offsets, mask, value } = op.operands;
        new Scatter(builder, now(base), indices.map(now), now(offsets)).write(now(value), now(mask));
        return [];
      }
      case 'vector.contract': {
        const { lhs, rhs, acc, mask } = op.operands;
        const contraction = new Contraction(builder, { lhs: now(lhs), rhs: now(rhs), acc: now(acc) }, op.attributes);
        return [contraction.lower(mask && now(mask), mask && this.boundsOf(this.boxes.get(mask)))];
      }
      case 'vector.multi_reduction':
        return [
          reduceAxes(
            builder,
            op.attributes.kind,
            now(op.operands.source),
            op.attributes.reduction_dims,
            now(op.operands.acc),
          ),
        ];
      case 'vector.transpose':
        return [permute(builder, now(op.operands.source), op.attributes.permutation)];
      case 'vector.broadcast':
        return op.operands.source.type.kind === 'vector'
          ? [stretch(builder, now(op.operands.source), shapeOf(resultType(op)))]
          : undefined;
      case 'vector.constant_mask':
        return builder.add('vector.create_mask', { bounds: this.boundsOf(op) ?? [] }, { type: at(op.results, 0).type });
      case 'memref.dealloc':
        return [];
      default:
        return undefined;
    }
  }

  private boundsOf(mask: Op | undefined): Value[] | undefined {
    if (mask?.name === 'vector.constant_mask')
      return mask.attributes.mask_dim_sizes.map((bound) => this.builder.index(bound));
    return mask?.name === 'vector.create_mask' ? mask.operands.bounds.map((bound) => this.now(bound)) : undefined;
  }
}

/** Rewrites transfers, gathers, contractions and the vector ops that XeTile has its own forms of as XeTile ops. */
export function vectorToTile(func: Func): Func {
  return new VectorLowering(func).run(func);
}
