// The vector ops of programs that are written without XeTile. The vector-to-tile pass rewrites them all.
import { checkKind, COMBINING_KINDS } from '../combining';
import { INDEX_SCALAR, INTEGER_VECTOR, MASK, MEMREF, SCALAR, SCALAR_OR_VECTOR, VECTOR } from '../constraints';
import { ELEMENTS, isFloat } from '../elements';
import { at } from '../error';
import { formatList, formatType, formatTypes } from '../format';
import type { Value } from '../nodes';
import { choice, type Complaint, defineOp, INTEGERS, many, one, optional, WG_MAP } from '../op-definition';
import { type MemRefType, scalarType, type Shape, shapeOf, type Type, vectorType } from '../types';
import { checkIndexCount, checkIs, checkSameElement, checkSameShape, resultType } from './rules';

/** In `axes`, a vector axis along which one element is repeated. */
export const REPEATED = -1;

/** A transfer's mask has the axes that move through memory, in the memref's order. */
function transferMaskShape(shape: Shape, axes: readonly number[]): Shape {
  return axes
    .filter((axis) => axis !== REPEATED)
    .toSorted((left, right) => left - right)
    .map((axis) => at(shape, axes.indexOf(axis)));
}

function checkAccess(memref: MemRefType, indices: readonly Value[], vector: Type): Complaint {
  return checkIndexCount(memref, indices) ?? checkSameElement('the memref and the vector', memref, vector);
}

function checkTransfer(memref: MemRefType, vector: Type, axes: readonly number[], mask: Value | undefined): Complaint {
  const moving = axes.filter((axis) => axis !== REPEATED);
  if (
    axes.length !== shapeOf(vector).length ||
    new Set(moving).size < moving.length ||
    !moving.every((axis) => axis in memref.shape)
  ) {
    return `each axis of ${formatType(vector)} must go along its own axis of ${formatType(memref)}, but they go along ${formatList(axes)}`;
  }
  const shape = transferMaskShape(shapeOf(vector), axes);
  return mask && checkIs('the mask', mask.type, vectorType(shape.length > 0 ? shape : [1], 'i1'));
}

function checkScatter(
  base: MemRefType,
  indices: readonly Value[],
  offsets: Value,
  mask: Value,
  vector: Value,
): Complaint {
  if (base.shape.length === 0) return `the memref must have an axis, but it is ${formatType(base)}`;
  return (
    checkAccess(base, indices, vector.type) ??
    checkSameShape('the offsets and the values', offsets.type, vector.type) ??
    checkSameShape('the mask and the values', mask.type, vector.type)
  );
}

type Contraction = Record<'lhs' | 'rhs' | 'acc', Value>;
type Iterators = Record<'lhs_iterators' | 'rhs_iterators' | 'acc_iterators', readonly number[]>;

/** The size of each iterator, if the operands agree on them and each is in `lhs` or `rhs`. */
export function iteratorSizes(operands: Contraction, iterators: Iterators): Shape | undefined {
  const sizes = new Map<number, number>();
  for (const name of ['lhs', 'rhs', 'acc'] as const) {
    const [shape, used] = [shapeOf(operands[name].type), iterators[`${name}_iterators`]];
    if (used.length !== shape.length || new Set(used).size < used.length) return undefined;
    for (const [axis, iterator] of used.entries()) {
      if (name !== 'acc' && !sizes.has(iterator)) sizes.set(iterator, at(shape, axis));
      if (sizes.get(iterator) !== shape[axis]) return undefined;
    }
  }
  const inOrder = Array.from({ length: sizes.size }, (_, iterator) => sizes.get(iterator));
  return inOrder.every((size) => size !== undefined) ? inOrder : undefined;
}

const SCATTER = { base: one(MEMREF), indices: many(INDEX_SCALAR), offsets: one(INTEGER_VECTOR), mask: one(MASK) };

export const VECTOR_TRANSFER_OPS = {
  'vector.transfer_read': defineOp({
    opcode: 288,
    summary:
      "Reads a vector whose axis n goes along the memref's axis `axes[n]`, or repeats if that is -1. What is masked " +
      'off or outside takes `padding`.',
    stage: 'lowered',
    operands: { source: one(MEMREF), indices: many(INDEX_SCALAR), padding: one(SCALAR), mask: optional(MASK) },
    attributes: { axes: INTEGERS, map: WG_MAP },
    results: VECTOR,
    effect: 'read',
    verify(op) {
      const { source, indices, padding, mask } = op.operands;
      return (
        checkAccess(source.type, indices, resultType(op)) ??
        checkIs('the padding', padding.type, scalarType(source.type.element)) ??
        checkTransfer(source.type, resultType(op), op.attributes.axes, mask)
      );
    },
  }),

  'vector.transfer_write': defineOp({
    opcode: 289,
    summary:
      "Writes a vector whose axis n goes along the memref's axis `axes[n]`. What is masked off or outside is dropped.",
    stage: 'lowered',
    operands: { value: one(VECTOR), destination: one(MEMREF), indices: many(INDEX_SCALAR), mask: optional(MASK) },
    attributes: { axes: INTEGERS, map: { ...WG_MAP, operand: 'value' } },
    results: () => [],
    effect: 'write',
    verify: ({ operands: { value, destination, indices, mask }, attributes: { axes } }) =>
      axes.includes(REPEATED)
        ? 'a write cannot have an axis that repeats'
        : (checkAccess(destination.type, indices, value.type) ??
          checkTransfer(destination.type, value.type, axes, mask)),
  }),

  'vector.gather': defineOp({
    opcode: 290,
    summary: 'Reads the elements at `offsets` from the one at `indices`. What is masked off takes `passThrough`.',
    stage: 'lowered',
    operands: { ...SCATTER, passThrough: one(VECTOR) },
    attributes: { map: WG_MAP },
    results: ({ operands }) => [operands.passThrough.type],
    effect: 'read',
    verify: ({ operands: { base, indices, offsets, mask, passThrough } }) =>
      checkScatter(base.type, indices, offsets, mask, passThrough),
  }),

  'vector.scatter': defineOp({
    opcode: 291,
    summary: 'Writes the elements at `offsets` from the one at `indices`, unless they are masked off.',
    stage: 'lowered',
    operands: { ...SCATTER, value: one(VECTOR) },
    attributes: {},
    results: () => [],
    effect: 'write',
    verify: ({ operands: { base, indices, offsets, mask, value } }) =>
      checkScatter(base.type, indices, offsets, mask, value),
  }),

  'vector.contract': defineOp({
    opcode: 292,
    summary:
      'Multiplies `lhs` by `rhs` over their iterators, and combines into `acc` along those that it lacks. `mask` has ' +
      'one axis for each iterator.',
    stage: 'lowered',
    operands: { lhs: one(VECTOR), rhs: one(VECTOR), acc: one(SCALAR_OR_VECTOR), mask: optional(MASK) },
    attributes: {
      kind: choice(COMBINING_KINDS),
      lhs_iterators: INTEGERS,
      rhs_iterators: INTEGERS,
      acc_iterators: INTEGERS,
      map: WG_MAP,
    },
    results: ({ operands }) => [operands.acc.type],
    verify({ operands, attributes }) {
      const { lhs, rhs, acc, mask } = operands;
      const types = formatTypes([lhs.type, rhs.type, acc.type]);
      const sizes = iteratorSizes(operands, attributes);
      if (!sizes) {
        const maps = [attributes.lhs_iterators, attributes.rhs_iterators, attributes.acc_iterators]
          .map(formatList)
          .join(', ');
        return `each iterator must have one size, and each axis one iterator, but ${types} go along ${maps}`;
      }
      const [input, sum] = [lhs.type.element, acc.type.element];
      if (
        input !== sum &&
        (isFloat(input) !== isFloat(sum) ||
          (ELEMENTS[input].bits >= ELEMENTS[sum].bits && input !== 'tf32') ||
          sum === 'index')
      ) {
        return `the accumulator must have the operands' element type or a wider one, but they are ${types}`;
      }
      return (
        checkSameElement('lhs and rhs', lhs.type, rhs.type) ??
        checkKind(attributes.kind, sum) ??
        (mask && checkIs('the mask', mask.type, vectorType(sizes, 'i1')))
      );
    },
    ties: ({ operands, results }) => [[operands.acc, ...results]],
  }),
};
