// The vector ops that touch no memory.
import { checkKind, COMBINING_KINDS } from '../combining';
import { INDEX_SCALAR, INDEX_VECTOR, MASK, SCALAR, SCALAR_OR_VECTOR, VECTOR } from '../constraints';
import { at } from '../error';
import { formatList, formatType } from '../format';
import type { Value } from '../nodes';
import { choice, type Complaint, defineOp, EXTENTS, INTEGERS, many, one, optional, WG_MAP } from '../op-definition';
import {
  elementCount,
  type Extent,
  type NumericType,
  scalarType,
  type Shape,
  shapeOf,
  type Type,
  type VectorType,
  vectorType,
} from '../types';
import { checkIs, checkMixed, checkPermutation, checkSameElement, resultType } from './rules';

/** A vector, or a scalar if no axis is left. */
export const shapedLike = (source: Type, shape: Shape): NumericType =>
  shape.length > 0 ? vectorType(shape, source.element) : scalarType(source.element);

function checkPosition(vector: VectorType, position: readonly Extent[], values: readonly Value[]): Complaint {
  if (position.every((index, axis) => axis in vector.shape && (index === '?' || index < at(vector.shape, axis)))) {
    return checkMixed('the position', position, values);
  }
  return `position ${formatList(position)} is outside ${formatType(vector)}`;
}

function checkSliceFits(whole: VectorType, offsets: Shape, sizes: Shape): Complaint {
  const fits = (offset: number, axis: number): boolean =>
    offset >= 0 && at(sizes, axis) > 0 && offset + at(sizes, axis) <= (whole.shape[axis] ?? 0);
  if (offsets.length === sizes.length && offsets.every(fits)) return undefined;
  return `a slice of ${formatList(sizes)} at ${formatList(offsets)} does not fit in ${formatType(whole)}`;
}

function checkMaskRank(mask: Type, bounds: readonly unknown[]): Complaint {
  const rank = Math.max(shapeOf(mask).length, 1);
  return bounds.length === rank ? undefined : `${formatType(mask)} needs ${rank} bounds, but got ${bounds.length}`;
}

const MAP = { map: WG_MAP };

export const VECTOR_OPS = {
  'vector.transpose': defineOp({
    opcode: 256,
    summary: "Reorders the axes: axis n is the source's axis `permutation[n]`.",
    operands: { source: one(VECTOR) },
    attributes: { permutation: INTEGERS, ...MAP },
    results: ({ operands: { source }, attributes }) => [
      vectorType(
        attributes.permutation.map((axis) => at(source.type.shape, axis)),
        source.type.element,
      ),
    ],
    verify: ({ operands, attributes }) => checkPermutation(attributes.permutation, operands.source.type.shape.length),
  }),

  'vector.broadcast': defineOp({
    opcode: 257,
    summary: 'Repeats a scalar or a vector along new leading axes and along its axes of size 1.',
    aliases: ['vector.splat'],
    operands: { source: one(SCALAR_OR_VECTOR) },
    attributes: MAP,
    results: VECTOR,
    verify(op) {
      const [source, result] = [op.operands.source.type, resultType(op)];
      const wanted = shapeOf(result).toReversed();
      if (
        shapeOf(source)
          .toReversed()
          .every((size, axis) => size === wanted[axis] || (size === 1 && axis in wanted))
      ) {
        return checkSameElement('the source and the result', source, result);
      }
      return `each axis of the source must be 1 or match the result's, from the last, but ${formatType(source)} goes to ${formatType(result)}`;
    },
  }),

  'vector.shape_cast': defineOp({
    opcode: 258,
    summary: 'The same elements in row-major order, in another shape.',
    operands: { source: one(VECTOR) },
    attributes: MAP,
    results: VECTOR,
    verify(op) {
      const [source, result] = [op.operands.source.type, resultType(op)];
      if (elementCount(source.shape) === elementCount(shapeOf(result)))
        return checkSameElement('the source and the result', source, result);
      return `it keeps the number of elements, but ${formatType(source)} goes to ${formatType(result)}`;
    },
  }),

  'vector.multi_reduction': defineOp({
    opcode: 259,
    summary: 'Combines along some axes, which are dropped, and then with `acc`.',
    operands: { source: one(VECTOR), acc: one(SCALAR_OR_VECTOR) },
    attributes: { kind: choice(COMBINING_KINDS), reduction_dims: INTEGERS, ...MAP },
    results: ({ operands }) => [operands.acc.type],
    verify({ operands: { source, acc }, attributes: { kind, reduction_dims: axes } }) {
      const kept = source.type.shape.filter((_, axis) => !axes.includes(axis));
      if (kept.length + axes.length !== source.type.shape.length) {
        return `the axes must be distinct axes of ${formatType(source.type)}, but they are ${formatList(axes)}`;
      }
      return (
        checkKind(kind, source.type.element) ?? checkIs('the accumulator', acc.type, shapedLike(source.type, kept))
      );
    },
    ties: ({ operands, results }) => [[operands.acc, ...results]],
  }),

  'vector.reduction': defineOp({
    opcode: 260,
    summary: 'Combines the elements of a 1D vector, and `acc`, into a scalar.',
    operands: { source: one(VECTOR), acc: optional(SCALAR) },
    attributes: { kind: choice(COMBINING_KINDS) },
    results: ({ operands }) => [scalarType(operands.source.type.element)],
    verify({ operands: { source, acc }, attributes: { kind } }) {
      if (source.type.shape.length > 1) return `the source must be 1D, but it is ${formatType(source.type)}`;
      return (
        checkKind(kind, source.type.element) ??
        (acc && checkSameElement('the source and the accumulator', source.type, acc.type))
      );
    },
  }),

  'vector.create_mask': defineOp({
    opcode: 261,
    summary: 'True where the index along every axis is below its (signed) bound.',
    operands: { bounds: many(INDEX_SCALAR) },
    attributes: MAP,
    results: MASK,
    verify: (op) => checkMaskRank(resultType(op), op.operands.bounds),
  }),

  'vector.constant_mask': defineOp({
    opcode: 262,
    summary: '`create_mask` with bounds that are numbers.',
    stage: 'lowered',
    operands: {},
    attributes: { mask_dim_sizes: INTEGERS, ...MAP },
    results: MASK,
    verify(op) {
      const [mask, bounds] = [resultType(op), op.attributes.mask_dim_sizes];
      if (bounds.every((bound, axis) => bound >= 0 && bound <= (shapeOf(mask)[axis] ?? 1)))
        return checkMaskRank(mask, bounds);
      return `the bounds ${formatList(bounds)} are outside ${formatType(mask)}`;
    },
  }),

  'vector.step': defineOp({
    opcode: 263,
    summary: 'The indices 0, 1, 2 and so on.',
    operands: {},
    attributes: MAP,
    results: INDEX_VECTOR,
    verify: (op) =>
      shapeOf(resultType(op)).length === 1
        ? undefined
        : `the result must be 1D, but it is ${formatType(resultType(op))}`,
  }),

  'vector.extract': defineOp({
    opcode: 264,
    summary: 'The element or vector at a position along the leading axes. A position out of bounds is an error.',
    operands: { source: one(VECTOR), position: many(INDEX_SCALAR) },
    attributes: { static_position: EXTENTS, ...MAP },
    results: ({ operands: { source }, attributes }) => [
      shapedLike(source.type, source.type.shape.slice(attributes.static_position.length)),
    ],
    verify: ({ operands, attributes }) =>
      checkPosition(operands.source.type, attributes.static_position, operands.position),
  }),

  'vector.insert': defineOp({
    opcode: 265,
    summary: '`destination` with `value` at a position along the leading axes. A position out of bounds is an error.',
    operands: { value: one(SCALAR_OR_VECTOR), destination: one(VECTOR), position: many(INDEX_SCALAR) },
    attributes: { static_position: EXTENTS, ...MAP },
    results: ({ operands }) => [operands.destination.type],
    verify: ({ operands: { value, destination, position }, attributes: { static_position } }) =>
      checkPosition(destination.type, static_position, position) ??
      checkIs(
        'the value',
        value.type,
        shapedLike(destination.type, destination.type.shape.slice(static_position.length)),
      ),
  }),

  'vector.extract_strided_slice': defineOp({
    opcode: 266,
    summary: 'The part of `sizes` at `offsets` along the leading axes. Every stride is 1.',
    operands: { source: one(VECTOR) },
    attributes: { offsets: INTEGERS, sizes: INTEGERS, ...MAP },
    results: ({ operands: { source }, attributes: { sizes } }) => [
      vectorType([...sizes, ...source.type.shape.slice(sizes.length)], source.type.element),
    ],
    verify: ({ operands, attributes }) => checkSliceFits(operands.source.type, attributes.offsets, attributes.sizes),
  }),

  'vector.insert_strided_slice': defineOp({
    opcode: 267,
    summary: '`destination` with `value` laid along its last axes at `offsets`. Every stride is 1.',
    operands: { value: one(VECTOR), destination: one(VECTOR) },
    attributes: { offsets: INTEGERS, ...MAP },
    results: ({ operands }) => [operands.destination.type],
    verify({ operands: { value, destination }, attributes: { offsets } }) {
      const leading = destination.type.shape.slice(value.type.shape.length).map(() => 1);
      return (
        checkSliceFits(destination.type, offsets, [...leading, ...value.type.shape]) ??
        checkSameElement('the value and the destination', value.type, destination.type)
      );
    },
  }),
};
