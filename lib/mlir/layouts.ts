// The layout of a memref type, in each notation, as strides and an offset.
import { at } from '../ir/error';
import { multiplyExtents } from '../ir/memref-layout';
import { type Extent, type MemRefType, stridesOf } from '../ir/types';
import { type AffineExpression, type AffineMap, evaluate, projectionOf, readAffineMap } from './affine-map';
import type { Reader } from './reader';

type Layout = Pick<MemRefType, 'strides' | 'offset'>;

export function readStridedLayout(text: Reader): Layout {
  const readExtent = (): Extent => (text.accept('?') ? '?' : text.integer());
  text.expect('strided', '<');
  const strides = text.list('[]', readExtent);
  let offset: Extent = 0;
  if (text.accept(',')) {
    text.expect('offset', ':');
    offset = readExtent();
  }
  text.expect('>');
  return { strides, offset };
}

/** The factor of each dimension and then the constant, if the expression is linear. */
function coefficientsOf(expression: AffineExpression, rank: number): readonly Extent[] | undefined {
  const only = (position: number, value: Extent): Extent[] =>
    Array.from({ length: rank + 1 }, (_, n) => (n === position ? value : 0));
  const isConstant = (form: readonly Extent[]): boolean => form.slice(0, rank).every((factor) => factor === 0);

  return (
    evaluate<readonly Extent[] | null>(expression, {
      constant: (value) => only(rank, Number(value)),
      input: (position) => (position < rank ? only(position, 1) : only(rank, '?')),
      apply(operator, left, right) {
        if (!left || !right) return null;
        if (operator === '*') {
          const [form, scale] = isConstant(left) ? [right, left] : [left, right];
          return isConstant(scale) ? form.map((factor) => multiplyExtents(factor, at(scale, rank))) : null;
        }
        if (operator !== '+' && operator !== '-') return null;
        return left.map((factor, n) => {
          const other = at(right, n);
          return factor === '?' || other === '?' ? '?' : factor + (operator === '+' ? other : -other);
        });
      },
    }) ?? undefined
  );
}

function layoutOfMap(map: AffineMap, type: MemRefType): Layout | undefined {
  const rank = type.shape.length;
  if (map.dimensions !== rank) return undefined;
  const order = projectionOf(map);
  if (order?.length === rank && new Set(order).size === rank) {
    if (order.every((axis, position) => axis === position)) return {};
    const stored = stridesOf({ ...type, shape: order.map((axis) => at(type.shape, axis)) });
    return { strides: type.shape.map((_, axis) => at(stored, order.indexOf(axis))) };
  }
  const linear = map.results.length === 1 ? coefficientsOf(at(map.results, 0), rank) : undefined;
  return linear && { strides: linear.slice(0, rank), offset: at(linear, rank) };
}

/** `type` is the memref without a layout. */
export function readLayout(text: Reader, type: MemRefType): Layout {
  if (text.sees('strided')) return readStridedLayout(text);
  const start = text.position;
  const layout = layoutOfMap(readAffineMap(text), type);
  if (layout) return layout;
  const rule = 'reorder them, or add up multiples of them and an offset';
  throw text.error(`The layout must take the memref's ${type.shape.length} indices and either ${rule}`, start);
}
