import type { Builder } from '../../ir/builder';
import { combiningOp, identityOf } from '../../ir/combining';
import { isFloat } from '../../ir/elements';
import { at, present } from '../../ir/error';
import type { Op, Value } from '../../ir/nodes';
import { iteratorSizes } from '../../ir/ops/vector-transfer';
import { ACCUMULATORS } from '../../ir/ops/xetile-compute';
import { elementCount, type Shape, shapeOf, vectorType } from '../../ir/types';
import { permute, reshape, stretch } from '../shaping';
import { checkPieces } from '../unrolling';
import { reduceAxes, reshapeLike } from './reductions';

type Side = 'lhs' | 'rhs' | 'acc';
type Iterators = readonly number[];

/** A `vector.contract`, as `tile_mma` if it is a batch of matrix products, and else as a product and a reduction. */
export class Contraction {
  private readonly sizes: Shape;
  private readonly iterators: Record<Side, Iterators>;

  constructor(
    private readonly builder: Builder,
    private readonly values: Record<Side, Value>,
    private readonly attributes: Op<'vector.contract'>['attributes'],
  ) {
    this.sizes = present(iteratorSizes(values, attributes));
    this.iterators = { lhs: attributes.lhs_iterators, rhs: attributes.rhs_iterators, acc: attributes.acc_iterators };
  }

  /** `bounds` are the mask's, if it is a box. */
  lower(mask: Value | undefined, bounds: readonly Value[] | undefined): Value {
    const { builder, values } = this;
    const isProduct =
      this.attributes.kind === 'add' &&
      ACCUMULATORS[values.lhs.type.element]?.includes(values.acc.type.element) &&
      [...this.only('lhs'), ...this.only('rhs')].length === 0;
    if (!isProduct || (mask && !bounds)) return this.multiplyAndReduce(mask);
    if (!bounds) return this.multiplyMatrices(values.lhs, values.rhs);

    const masked = (side: Side, whenTrue: Value, whenFalse: Value): Value => {
      const type = vectorType(shapeOf(whenTrue.type), 'i1');
      if (type.shape.length === 0) return whenTrue;
      const condition = builder.value(
        'vector.create_mask',
        { bounds: this.iterators[side].map((iterator) => at(bounds, iterator)) },
        { type },
      );
      return builder.value('arith.select', { condition, whenTrue, whenFalse });
    };
    const cleared = (side: Side): Value =>
      masked(
        side,
        values[side],
        builder.constant(0, vectorType(shapeOf(values[side].type), values[side].type.element)),
      );
    return masked('acc', this.multiplyMatrices(cleared('lhs'), cleared('rhs')), values.acc);
  }

  /** The iterators of exactly these sides. */
  private only(...sides: Side[]): Iterators {
    const all: Side[] = ['lhs', 'rhs', 'acc'];
    return [...this.sizes.keys()].filter((iterator) =>
      all.every((side) => this.iterators[side].includes(iterator) === sides.includes(side)),
    );
  }

  private sizesOf(iterators: Iterators): Shape {
    return iterators.map((iterator) => at(this.sizes, iterator));
  }

  private reorder(value: Value, from: Iterators, to: Iterators): Value {
    return permute(
      this.builder,
      value,
      to.map((iterator) => from.indexOf(iterator)),
    );
  }

  private multiplyMatrices(lhs: Value, rhs: Value): Value {
    const { builder, iterators } = this;
    const { acc } = this.values;
    const [batch, m, n, k] = [
      this.only('lhs', 'rhs', 'acc'),
      this.only('lhs', 'acc'),
      this.only('rhs', 'acc'),
      this.only('lhs', 'rhs'),
    ];
    const asMatrices = (side: Side, value: Value, rows: Iterators, columns: Iterators): Value => {
      const groups = batch.length > 0 ? [batch, rows, columns] : [rows, columns];
      const shape = groups.map((group) => elementCount(this.sizesOf(group)));
      return value.type.kind === 'scalar'
        ? stretch(builder, value, shape)
        : reshape(builder, this.reorder(value, iterators[side], groups.flat()), shape);
    };
    const [left, right] = [asMatrices('lhs', lhs, m, k), asMatrices('rhs', rhs, k, n)];
    const multiply = (a: Value, b: Value, c: Value): Value =>
      builder.value('xetile.tile_mma', { a, b, c }, { type: c.type });

    checkPieces(builder.location, elementCount(this.sizesOf(batch)), 'products', 'Loop over the batch');
    let sums = asMatrices('acc', acc, m, n);
    if (batch.length === 0) sums = multiply(left, right, sums);
    for (let position = 0; batch.length > 0 && position < at(shapeOf(sums.type), 0); position++) {
      const attributes = { static_position: [position] };
      const one = (source: Value): Value => builder.value('vector.extract', { source }, { attributes });
      sums = builder.value(
        'vector.insert',
        { value: multiply(one(left), one(right), one(sums)), destination: sums },
        { attributes },
      );
    }
    const order = [...batch, ...m, ...n];
    return order.length === 0
      ? reshapeLike(builder, sums, acc)
      : this.reorder(reshape(builder, sums, this.sizesOf(order)), order, iterators.acc);
  }

  private multiplyAndReduce(mask: Value | undefined): Value {
    const { builder, iterators, values } = this;
    const { kind } = this.attributes;
    const { element } = values.acc.type;
    const all = [...this.sizes.keys()];
    const order = [...iterators.acc, ...all.filter((iterator) => !iterators.acc.includes(iterator))];
    const space = vectorType(this.sizesOf(order), element);

    const spread = (side: Side): Value => {
      let operand = values[side];
      if (operand.type.element !== element) {
        const widen = isFloat(element) ? 'arith.extf' : operand.type.element === 'u8' ? 'arith.extui' : 'arith.extsi';
        operand = builder.value(widen, { operand }, { type: vectorType(shapeOf(operand.type), element) });
      }
      const has = (iterator: number): boolean => iterators[side].includes(iterator);
      const shape = order.map((iterator) => (has(iterator) ? at(this.sizes, iterator) : 1));
      return stretch(
        builder,
        reshape(builder, this.reorder(operand, iterators[side], order.filter(has)), shape),
        space.shape,
      );
    };
    let terms = builder.value(combiningOp('mul', element), { lhs: spread('lhs'), rhs: spread('rhs') });
    if (mask) {
      const whenFalse = builder.constant(identityOf(kind, element), space);
      terms = builder.value('arith.select', { condition: this.reorder(mask, all, order), whenTrue: terms, whenFalse });
    }
    return reduceAxes(builder, kind, terms, all.slice(iterators.acc.length), values.acc);
  }
}
