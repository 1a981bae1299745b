import type { Builder } from '../../ir/builder';
import { type CombiningKind, combiningOp } from '../../ir/combining';
import { at } from '../../ir/error';
import type { Value } from '../../ir/nodes';
import { elementCount, type Shape, shapeOf } from '../../ir/types';
import { permute, reshape } from '../shaping';

/** A vector in the shape of `like`, which may be a scalar if it has one element. */
export function reshapeLike(builder: Builder, source: Value, like: Value): Value {
  if (like.type.kind !== 'scalar') return reshape(builder, source, shapeOf(like.type));
  return builder.value(
    'vector.extract',
    { source },
    { attributes: { static_position: shapeOf(source.type).map(() => 0) } },
  );
}

/** `vector.multi_reduction` as an `xetile.reduction` on a 2D view in which the reduced axes are one run. */
export function reduceAxes(
  builder: Builder,
  kind: CombiningKind,
  vector: Value,
  axes: readonly number[],
  acc: Value,
): Value {
  const all = [...shapeOf(vector.type).keys()];
  const reduced = all.filter((axis) => axes.includes(axis));
  const first = reduced[0] ?? all.length;
  const areAdjacent = reduced.every((axis, position) => axis === first + position);
  const source = areAdjacent
    ? vector
    : permute(builder, vector, [...all.filter((axis) => !axes.includes(axis)), ...reduced]);

  const shape = shapeOf(source.type);
  const start = areAdjacent ? first : all.length - reduced.length;
  const end = start + reduced.length;
  const sizes: Shape = [shape.slice(0, start), shape.slice(start, end), shape.slice(end)].map(elementCount);
  const [outer, run, inner] = [at(sizes, 0), at(sizes, 1), at(sizes, 2)];
  const [view, attributes] =
    end === shape.length
      ? [[outer, run], { kind, reduction_dims: [1] }]
      : [[outer * run, inner], { kind, reduction_dims: [0], reduction_size: outer > 1 ? run : undefined }];
  const partial = builder.value('xetile.reduction', { source: reshape(builder, source, view) }, { attributes });
  return builder.value(combiningOp(kind, acc.type.element), { lhs: acc, rhs: reshapeLike(builder, partial, acc) });
}
