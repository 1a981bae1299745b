// The XeTile ops on vectors.
import { checkKind, COMBINING_KINDS } from '../combining';
import { VECTOR } from '../constraints';
import type { ElementType } from '../elements';
import { at } from '../error';
import { formatElement, formatList, formatType, sameType } from '../format';
import {
  choice,
  type Complaint,
  defineOp,
  INTEGER,
  INTEGERS,
  omittable,
  one,
  optional,
  WG_MAP,
} from '../op-definition';
import { checkInnerBlocks } from '../type-rules';
import { blockedShape, matrixShape, type Pair, sameItems, type VectorType, vectorType } from '../types';
import { checkIs, checkSameElement, resultType } from './rules';

/** For each type that `tile_mma` multiplies, the types that it accumulates in, the default first. */
export const ACCUMULATORS: Partial<Record<ElementType, readonly ElementType[]>> = {
  f16: ['f32', 'f16'],
  bf16: ['f32', 'bf16'],
  tf32: ['f32'],
  f32: ['f32'],
  i8: ['i32'],
  u8: ['i32'],
};

/** `[m, n]`, or `[m, n, bm, bn]` for blocked operands. */
export function productShape(a: VectorType, b: VectorType): number[] {
  return a.shape.map((size, axis) => (axis % 2 === 0 ? size : (b.shape[axis] ?? size)));
}

function checkProduct(a: VectorType, b: VectorType, result: VectorType): Complaint {
  const given = `A is ${formatType(a)} and B is ${formatType(b)}`;
  if (a.shape.length !== b.shape.length || ![2, 4].includes(a.shape.length)) {
    return `A and B must both be 2D, or both blocked 4D, but ${given}`;
  }
  if (a.element !== b.element) return `A and B must have one element type, but ${given}`;
  const accumulators = ACCUMULATORS[a.element];
  if (!accumulators) return `it multiplies f16, bf16, tf32, f32, i8 and ui8, but ${given}`;
  if (a.shape[1] !== b.shape[0] || a.shape[3] !== b.shape[2]) {
    return `A must have as many columns as B has rows, but ${given}`;
  }
  if (!accumulators.includes(result.element)) {
    return `${formatElement(a.element)} accumulates in ${accumulators.join(' or ')}, not ${formatElement(result.element)}`;
  }
  const expected = vectorType(productShape(a, b), result.element);
  if (sameType(result, expected)) return undefined;
  return `${given}, so C and the result must be ${formatType(expected)}, not ${formatType(result)}`;
}

/** `run` is the `reduction_size` or `broadcast_size`. */
function checkAxes({ shape }: VectorType, axes: readonly number[], run: number | undefined): Complaint {
  const choices = shape.length === 4 ? [[0, 2], [1, 3]] : [[0], [1], [0, 1]]; // prettier-ignore
  if (shape.length !== 2 && shape.length !== 4)
    return `the source must be 2D or blocked 4D, but it has ${shape.length} axes`;
  if (!choices.some((choice) => sameItems(choice, axes))) {
    return `the axes of a ${shape.length}D source must be ${choices.map(formatList).join(' or ')}, but they are ${formatList(axes)}`;
  }
  if (run === undefined || (run > 0 && axes.length === 1)) return undefined;
  return `a size must be positive and go with one axis of a 2D source, but it is ${run} with axes ${formatList(axes)}`;
}

const MAPS = { map: { ...WG_MAP, aliases: ['map2'] }, map1: { ...WG_MAP, operand: 'source' } } as const;

export const XETILE_COMPUTE_OPS = {
  'xetile.tile_mma': defineOp({
    opcode: 6,
    summary: 'A·B + C. Integers wrap; floats may be summed in any order. f32 is multiplied at full precision.',
    operands: { a: one(VECTOR), b: one(VECTOR), c: optional(VECTOR) },
    attributes: {
      wg_map_a: { ...WG_MAP, operand: 'a' },
      wg_map_b: { ...WG_MAP, operand: 'b' },
      wg_map_c: { ...WG_MAP, aliases: ['map'] },
    },
    results: VECTOR,
    verify(op) {
      const { a, b, c } = op.operands;
      const result = resultType(op) as VectorType;
      if (c && !sameType(c.type, result)) {
        return `C and the result must have one type, but they are ${formatType(c.type)} and ${formatType(result)}`;
      }
      return checkProduct(a.type, b.type, result);
    },
    ties: ({ operands, results }) => [[operands.c, ...results]],
  }),

  'xetile.tile_pack': defineOp({
    opcode: 7,
    summary: 'Cuts `[R, C]` into `[R/r, C/c, r, c]` for `inner_blocks = [r, c]`.',
    operands: { source: one(VECTOR) },
    attributes: { inner_blocks: INTEGERS, map: WG_MAP },
    results: ({ operands: { source }, attributes }) => [
      vectorType(blockedShape(source.type.shape, attributes.inner_blocks as Pair), source.type.element),
    ],
    verify: ({ operands: { source }, attributes }) =>
      source.type.shape.length === 2
        ? checkInnerBlocks(source.type.shape, attributes.inner_blocks)
        : `the source must be 2D, but it is ${formatType(source.type)}`,
  }),

  'xetile.tile_unpack': defineOp({
    opcode: 8,
    summary: 'Joins `[R/r, C/c, r, c]` into `[R, C]`.',
    operands: { source: one(VECTOR) },
    attributes: { inner_blocks: omittable(INTEGERS), map: WG_MAP },
    results: ({ operands: { source } }) => [vectorType(matrixShape(source.type.shape), source.type.element)],
    verify({ operands: { source }, attributes: { inner_blocks } }) {
      if (source.type.shape.length !== 4) return `the source must be 4D, but it is ${formatType(source.type)}`;
      if (!inner_blocks || sameItems(inner_blocks, source.type.shape.slice(2))) return undefined;
      return `inner_blocks must be the last two sizes of ${formatType(source.type)}, but they are ${formatList(inner_blocks)}`;
    },
  }),

  'xetile.transpose': defineOp({
    opcode: 12,
    summary: 'Swaps the rows and columns of a 2D vector.',
    aliases: ['xetile.tile_transpose'],
    operands: { source: one(VECTOR) },
    attributes: { permutation: INTEGERS, map: WG_MAP },
    results: ({ operands: { source } }) => [vectorType(source.type.shape.toReversed(), source.type.element)],
    verify({ operands: { source }, attributes: { permutation } }) {
      if (source.type.shape.length !== 2) return `the source must be 2D, but it is ${formatType(source.type)}`;
      return sameItems(permutation, [1, 0])
        ? undefined
        : `the permutation must be [1, 0], but it is ${formatList(permutation)}`;
    },
  }),

  'xetile.reduction': defineOp({
    opcode: 13,
    summary: 'Combines along an axis, which keeps size 1, or with `reduction_size` combines each run of that many.',
    aliases: ['xetile.tile_reduce'],
    operands: { source: one(VECTOR) },
    attributes: {
      kind: choice(COMBINING_KINDS),
      reduction_dims: INTEGERS,
      reduction_size: omittable(INTEGER),
      ...MAPS,
    },
    results: ({ operands: { source }, attributes: { reduction_dims, reduction_size } }) => [
      vectorType(
        source.type.shape.map((size, axis) => (reduction_dims.includes(axis) ? size / (reduction_size ?? size) : size)),
        source.type.element,
      ),
    ],
    verify({ operands: { source }, attributes: { kind, reduction_dims, reduction_size } }) {
      const complaint = checkAxes(source.type, reduction_dims, reduction_size) ?? checkKind(kind, source.type.element);
      if (complaint !== undefined || reduction_size === undefined) return complaint;
      const size = at(source.type.shape, at(reduction_dims, 0));
      return size % reduction_size === 0
        ? undefined
        : `reduction_size ${reduction_size} must divide the axis's size, ${size}`;
    },
  }),

  'xetile.broadcast': defineOp({
    opcode: 14,
    summary: 'Stretches an axis of size 1, or with `broadcast_size` repeats each element that many times.',
    aliases: ['xetile.tile_broadcast'],
    operands: { source: one(VECTOR) },
    attributes: { broadcast_dim: INTEGERS, broadcast_size: omittable(INTEGER), ...MAPS },
    results: VECTOR,
    verify(op) {
      const source = op.operands.source.type;
      const result = resultType(op) as VectorType;
      const { broadcast_dim: axes, broadcast_size: repeats } = op.attributes;
      const complaint =
        checkAxes(source, axes, repeats) ?? checkSameElement('the source and the result', source, result);
      if (complaint !== undefined) return complaint;
      if (repeats === undefined && axes.some((axis) => source.shape[axis] !== 1)) {
        return `without broadcast_size, axes ${formatList(axes)} must have size 1, but the source is ${formatType(source)}`;
      }
      const shape = source.shape.map((size, axis) =>
        axes.includes(axis) ? size * (repeats ?? result.shape[axis] ?? 1) : size,
      );
      return checkIs('the result', result, vectorType(shape, source.element));
    },
  }),

  'xetile.convert_layout': defineOp({
    opcode: 15,
    summary: 'The same values under another `wg_map`.',
    aliases: ['xetile.tile_conv_layout'],
    operands: { source: one(VECTOR) },
    attributes: { wg_map_result: { ...WG_MAP, required: true }, wg_map_source: { ...WG_MAP, operand: 'source' } },
    results: ({ operands }) => [operands.source.type],
  }),
};
