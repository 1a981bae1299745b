import { INDEX_SCALAR, MEMREF, TILE, VECTOR } from '../constraints';
import type { ElementType } from '../elements';
import { at } from '../error';
import { formatElement, formatList, formatType, sameType } from '../format';
import { checkLiteral } from '../literals';
import { type Complaint, defineOp, INTEGERS, LITERALS, many, omittable, one, optional, WG_MAP } from '../op-definition';
import { checkInnerBlocks } from '../type-rules';
import {
  blockedShape,
  contentType,
  matrixShape,
  type MemRefType,
  type Pair,
  stridesOf,
  type TileType,
  type VectorType,
  vectorType,
} from '../types';

/** For each type that `tile_mma` multiplies, the types that it accumulates in, the default first. */
export const ACCUMULATORS: Partial<Record<ElementType, readonly ElementType[]>> = {
  f16: ['f32', 'f16'],
  bf16: ['f32', 'bf16'],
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
  if (!accumulators) return `it multiplies f16, bf16, f32, i8 and ui8, but ${given}`;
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

function checkOrder(source: MemRefType, tile: TileType): Complaint {
  const [contiguousAxis, order, layout] = tile.columnMajor ? [-2, '[0, 1]', 'column'] : [-1, '[1, 0]', 'row'];
  const strides = stridesOf(source);
  const otherStride = at(strides, -3 - contiguousAxis);
  const stride = at(strides, contiguousAxis);
  if (stride === 1 || at(source.shape, contiguousAxis) === 1 || (stride === '?' && otherStride !== 1)) return undefined;
  return `order ${order} needs a ${layout}-major source, but the strides of ${formatType(source)} are ${formatList(strides)}`;
}

export const XETILE_OPS = {
  'xetile.init_tile': defineOp({
    opcode: 1,
    summary: 'A window on the last two axes of a memref. Leading offsets choose the matrix.',
    operands: { source: one(MEMREF), offsets: many(INDEX_SCALAR) },
    attributes: {},
    results: TILE,
    verify({ operands: { source, offsets }, results }) {
      const tile = at(results, 0).type as TileType;
      const rank = source.type.shape.length;
      if (rank < 2) return `the source must have at least 2 axes, but it is ${formatType(source.type)}`;
      if (offsets.length !== rank) return `${formatType(source.type)} needs ${rank} offsets, but got ${offsets.length}`;
      if (tile.element !== source.type.element) {
        return `the tile must hold what its source holds, but ${formatType(tile)} is on ${formatType(source.type)}`;
      }
      return checkOrder(source.type, tile);
    },
  }),

  'xetile.load_tile': defineOp({
    opcode: 2,
    summary: 'Reads a tile. Elements outside the matrix take `padding`, which defaults to 0.',
    operands: { tile: one(TILE) },
    attributes: { padding: omittable(LITERALS) },
    results: ({ operands }) => [contentType(operands.tile.type)],
    effect: 'read',
    verify({ operands: { tile }, attributes: { padding } }) {
      if (padding === undefined) return undefined;
      if (padding.length !== 1) return `the padding must be one number, but got ${padding.length}`;
      return checkLiteral('the padding', at(padding, 0), tile.type.element);
    },
    ties: ({ operands, results }) => [[operands.tile, ...results]],
  }),

  'xetile.store_tile': defineOp({
    opcode: 3,
    summary: 'Writes a tile. Elements outside the matrix are dropped.',
    operands: { value: one(VECTOR), tile: one(TILE) },
    attributes: {},
    results: () => [],
    effect: 'write',
    verify({ operands: { value, tile } }) {
      const expected = contentType(tile.type);
      if (sameType(value.type, expected)) return undefined;
      return `the tile takes ${formatType(expected)}, but the value is ${formatType(value.type)}`;
    },
    ties: ({ operands }) => [[operands.tile, operands.value]],
  }),

  'xetile.prefetch_tile': defineOp({
    opcode: 4,
    summary: 'Asks for a tile to be brought into the cache. It has no visible effect.',
    operands: { tile: one(TILE) },
    attributes: {},
    results: () => [],
    effect: 'hint',
  }),

  'xetile.update_tile_offset': defineOp({
    opcode: 5,
    summary: 'The same tile, moved by a number of rows and columns.',
    operands: { tile: one(TILE), offsets: many(INDEX_SCALAR) },
    attributes: {},
    results: ({ operands }) => [operands.tile.type],
    verify: ({ operands: { offsets } }) =>
      offsets.length === 2 ? undefined : `it takes a row offset and a column offset, but got ${offsets.length} offsets`,
    ties: ({ operands, results }) => [[operands.tile, ...results]],
  }),

  'xetile.tile_mma': defineOp({
    opcode: 6,
    summary: 'A·B + C. Integers wrap; floats may be summed in any order.',
    operands: { a: one(VECTOR), b: one(VECTOR), c: optional(VECTOR) },
    attributes: { wg_map_a: WG_MAP, wg_map_b: WG_MAP, wg_map_c: WG_MAP },
    results: VECTOR,
    verify({ operands: { a, b, c }, results }) {
      const result = at(results, 0).type as VectorType;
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
    attributes: { inner_blocks: INTEGERS },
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
    attributes: {},
    results: ({ operands: { source } }) => [vectorType(matrixShape(source.type.shape), source.type.element)],
    verify: ({ operands: { source } }) =>
      source.type.shape.length === 4 ? undefined : `the source must be 4D, but it is ${formatType(source.type)}`,
  }),
};
