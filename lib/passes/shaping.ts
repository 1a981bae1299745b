// Short forms of the ops that passes make. Each makes nothing if it would change nothing.
import type { Builder } from '../ir/builder';
import { at } from '../ir/error';
import type { Value } from '../ir/nodes';
import { type Pair, sameItems, type Shape, shapeOf, vectorType } from '../ir/types';

type BinaryOp = `arith.${'addi' | 'subi' | 'muli' | 'divui' | 'remui' | 'maxsi' | 'andi'}`;

export function apply(builder: Builder, name: BinaryOp, lhs: Value, rhs: Value | number): Value {
  return builder.value(name, { lhs, rhs: typeof rhs === 'number' ? builder.index(rhs) : rhs });
}

export const isIdentity = (permutation: readonly number[]): boolean =>
  permutation.every((axis, position) => axis === position);

export function reshape(builder: Builder, source: Value, shape: Shape): Value {
  if (sameItems(shapeOf(source.type), shape)) return source;
  return builder.value('vector.shape_cast', { source }, { type: vectorType(shape, source.type.element) });
}

export function permute(builder: Builder, source: Value, permutation: readonly number[]): Value {
  if (isIdentity(permutation)) return source;
  return builder.value(
    permutation.length === 2 ? 'xetile.transpose' : 'vector.transpose',
    { source },
    { attributes: { permutation } },
  );
}

/** As `vector.broadcast`, but with the XeTile op where that can do it. */
export function stretch(builder: Builder, value: Value, shape: Shape): Value {
  const type = vectorType(shape, value.type.element);
  if (value.type.kind === 'scalar') return builder.value('vector.broadcast', { source: value }, { type });
  const own = [...shape.map(() => 1), ...shapeOf(value.type)].slice(shapeOf(value.type).length);
  const source = reshape(builder, value, own);
  const axes = [...shape.keys()].filter((axis) => own[axis] !== shape[axis]);
  if (axes.length === 0) return source;
  if (shape.length !== 2) return builder.value('vector.broadcast', { source }, { type });
  return builder.value('xetile.broadcast', { source }, { type, attributes: { broadcast_dim: axes } });
}

/** A vector of `shape` that holds `first` plus each element's index along `axis`. */
export function countAlong(builder: Builder, shape: Shape, axis: number, first: Value): Value {
  const length = [at(shape, axis)];
  const steps = builder.value('vector.step', {}, { type: vectorType(length, 'index') });
  const counted = apply(builder, 'arith.addi', steps, stretch(builder, first, length));
  return stretch(
    builder,
    reshape(
      builder,
      counted,
      shape.map((size, other) => (other === axis ? size : 1)),
    ),
    shape,
  );
}

/** A 2D or blocked vector, in blocks of this shape or in none. */
export function reblock(builder: Builder, value: Value, blocks: Pair | undefined): Value {
  const current = shapeOf(value.type).slice(2);
  if (sameItems(current, blocks ?? [])) return value;
  const source =
    current.length > 0
      ? builder.value('xetile.tile_unpack', { source: value }, { attributes: { inner_blocks: current } })
      : value;
  return blocks ? builder.value('xetile.tile_pack', { source }, { attributes: { inner_blocks: blocks } }) : source;
}
