// The XeTile ops that make tiles and move data through them.
import { ATOMIC_KINDS, checkKind } from '../combining';
import { INDEX_SCALAR, INDEX_VECTOR, MASK, MEMREF_OR_ADDRESS, TILE, VECTOR } from '../constraints';
import type { Literal } from '../elements';
import { at } from '../error';
import { formatList, formatType } from '../format';
import { checkLiteral } from '../literals';
import type { Value } from '../nodes';
import { choice, type Complaint, defineOp, INTEGER, LITERALS, many, omittable, one, optional } from '../op-definition';
import {
  contentType,
  type Extent,
  isStatic,
  type MemRefType,
  type ScalarType,
  stridesOf,
  type TileType,
} from '../types';
import { checkIndexCount, checkIs, checkSameElement, checkSameShape, resultType } from './rules';

export const CACHE_HINTS = [
  'cached',
  'uncached',
  'streaming',
  'read_invalidate',
  'write_back',
  'write_through',
] as const;
const HINT = omittable(choice(CACHE_HINTS));
const HINTS = { l1_hint: HINT, l2_hint: HINT, l3_hint: HINT };

/** Strides that are not known may be anything: the order is then a statement of what is likely to be fast. */
export function checkOrder(shape: readonly Extent[], strides: readonly Extent[], tile: TileType): Complaint {
  const [along, across, order, layout] = tile.columnMajor ? [-2, -1, '[0, 1]', 'column'] : [-1, -2, '[1, 0]', 'row'];
  const stride = at(strides, along);
  if (stride === 1 || at(shape, along) === 1 || (stride === '?' && at(strides, across) !== 1)) return undefined;
  return `order ${order} needs a ${layout}-major source, but the source's strides are ${formatList(strides)}`;
}

function checkSource(source: MemRefType | ScalarType, tile: TileType): Complaint {
  if (source.kind === 'scalar' && source.element !== 'i64') {
    return `the source must be a memref or an i64 address, but it is ${formatType(source)}`;
  }
  if (Boolean(source.kind === 'memref' && source.inSlm) !== Boolean(tile.inSlm)) {
    return `the tile must be in its source's memory space, but ${formatType(tile)} is on ${formatType(source)}`;
  }
  return source.kind === 'memref' ? checkSameElement('the source and the tile', source, tile) : undefined;
}

function checkWindow(
  source: MemRefType | ScalarType,
  tile: TileType,
  { offsets, sizes, strides }: Record<'offsets' | 'sizes' | 'strides', readonly Value[]>,
): Complaint {
  if (tile.scattered)
    return `a scattered tile is made from a vector of offsets, but ${formatType(tile)} was given none`;
  if (source.kind === 'memref') {
    if (source.shape.length < 2) return `the source must have at least 2 axes, but it is ${formatType(source)}`;
    const complaint = checkIndexCount(source, offsets, 'offsets');
    if (complaint !== undefined) return complaint;
    if (sizes.length + strides.length === 0) return checkOrder(source.shape, stridesOf(source), tile);
    if (isStatic(source.shape))
      return `sizes and strides cannot be given for ${formatType(source)}, whose shape is static`;
  }
  if (offsets.length >= 2 && sizes.length === offsets.length && strides.length === offsets.length) return undefined;
  const given = `${offsets.length} offsets, ${sizes.length} sizes and ${strides.length} strides`;
  return `it needs an offset, a size and a stride for each of 2 or more axes, but got ${given}`;
}

function checkPadding(padding: readonly Literal[] | undefined, tile: TileType): Complaint {
  if (padding === undefined) return undefined;
  if (padding.length !== 1) return `the padding must be one number, but got ${padding.length}`;
  return checkLiteral('the padding', at(padding, 0), tile.element);
}

function checkBlockTile(tile: TileType, instead: string): Complaint {
  return tile.scattered ? `${formatType(tile)} is scattered, so it needs ${instead} and a mask` : undefined;
}

function checkScattered(tile: TileType, mask: Value, instead: string): Complaint {
  if (!tile.scattered) return `${formatType(tile)} is not scattered, so it needs ${instead}`;
  return checkSameShape('the tile and the mask', tile, mask.type);
}

export const XETILE_MEMORY_OPS = {
  'xetile.init_tile': defineOp({
    opcode: 1,
    summary:
      'A window on the last two axes of a memref or an address; leading offsets choose the matrix. `sizes` and ' +
      '`strides` describe an address or a dynamic memref. With `indices` instead, a scattered tile of those element offsets.',
    operands: {
      source: one(MEMREF_OR_ADDRESS),
      offsets: many(INDEX_SCALAR),
      sizes: many(INDEX_SCALAR),
      strides: many(INDEX_SCALAR),
      indices: optional(INDEX_VECTOR),
    },
    attributes: {},
    results: TILE,
    verify(op) {
      const { source, indices, ...window } = op.operands;
      const tile = resultType(op) as TileType;
      const complaint = checkSource(source.type, tile);
      if (complaint !== undefined || !indices) return complaint ?? checkWindow(source.type, tile, window);
      if (!tile.scattered || Object.values(window).some((group) => group.length > 0)) {
        return `a vector of offsets makes a tile with scattered = true and takes no others, but the tile is ${formatType(tile)}`;
      }
      return checkSameShape('the offsets and the tile', indices.type, tile);
    },
    ties: ({ operands, results }) => [[operands.indices, ...results]],
  }),

  'xetile.load_tile': defineOp({
    opcode: 2,
    summary: 'Reads a tile. Elements outside the matrix take `padding`, which defaults to 0.',
    operands: { tile: one(TILE) },
    attributes: { padding: omittable(LITERALS), ...HINTS },
    results: ({ operands }) => [contentType(operands.tile.type)],
    effect: 'read',
    verify: ({ operands: { tile }, attributes }) =>
      checkBlockTile(tile.type, 'xetile.load') ?? checkPadding(attributes.padding, tile.type),
    ties: ({ operands, results }) => [[operands.tile, ...results]],
  }),

  'xetile.store_tile': defineOp({
    opcode: 3,
    summary: 'Writes a tile. Elements outside the matrix are dropped.',
    operands: { value: one(VECTOR), tile: one(TILE) },
    attributes: HINTS,
    results: () => [],
    effect: 'write',
    verify: ({ operands: { value, tile } }) =>
      checkBlockTile(tile.type, 'xetile.store') ?? checkIs('the value', value.type, contentType(tile.type)),
    ties: ({ operands }) => [[operands.tile, operands.value]],
  }),

  'xetile.prefetch_tile': defineOp({
    opcode: 4,
    summary: 'Asks for a tile to be brought into the cache. It has no visible effect.',
    operands: { tile: one(TILE) },
    attributes: { ...HINTS, locality: omittable(INTEGER) },
    results: () => [],
    effect: 'hint',
    verify: ({ attributes: { locality = 0 } }) =>
      locality >= 0 && locality <= 3 ? undefined : `the locality must be from 0 to 3, but it is ${locality}`,
    ties: ({ operands }) => [[operands.tile]],
  }),

  'xetile.update_tile_offset': defineOp({
    opcode: 5,
    summary: 'The same tile, moved by a number of rows and columns, or if it is scattered by a vector of elements.',
    operands: { tile: one(TILE), offsets: many(INDEX_SCALAR), indices: optional(INDEX_VECTOR) },
    attributes: {},
    results: ({ operands }) => [operands.tile.type],
    verify({ operands: { tile, offsets, indices } }) {
      if (!tile.type.scattered) {
        if (offsets.length === 2 && !indices) return undefined;
        return `it takes a row offset and a column offset, but got ${indices ? 'a vector' : `${offsets.length} offsets`}`;
      }
      if (!indices || offsets.length > 0)
        return `${formatType(tile.type)} is scattered, so it moves by one vector of offsets`;
      return checkSameShape('the offsets and the tile', indices.type, tile.type);
    },
    ties: ({ operands, results }) => [[operands.tile, operands.indices, ...results]],
  }),

  'xetile.load': defineOp({
    opcode: 9,
    summary: 'Reads a scattered tile. Elements that are masked off or outside the memref take `padding`.',
    aliases: ['xetile.load_gather'],
    operands: { tile: one(TILE), mask: one(MASK) },
    attributes: { padding: omittable(LITERALS), ...HINTS },
    results: ({ operands }) => [contentType(operands.tile.type)],
    effect: 'read',
    verify: ({ operands: { tile, mask }, attributes }) =>
      checkScattered(tile.type, mask, 'xetile.load_tile') ?? checkPadding(attributes.padding, tile.type),
    ties: ({ operands, results }) => [[operands.tile, operands.mask, ...results]],
  }),

  'xetile.store': defineOp({
    opcode: 10,
    summary: 'Writes a scattered tile. Elements that are masked off or outside the memref are dropped.',
    aliases: ['xetile.store_scatter'],
    operands: { value: one(VECTOR), tile: one(TILE), mask: one(MASK) },
    attributes: HINTS,
    results: () => [],
    effect: 'write',
    verify: ({ operands: { value, tile, mask } }) =>
      checkScattered(tile.type, mask, 'xetile.store_tile') ?? checkIs('the value', value.type, contentType(tile.type)),
    ties: ({ operands }) => [[operands.tile, operands.value, operands.mask]],
  }),

  'xetile.atomic_rmw': defineOp({
    opcode: 11,
    summary:
      'Combines each element into memory atomically, and gives the old values. Elements outside are skipped and give 0.',
    aliases: ['xetile.atomic_rmw_tile'],
    operands: { value: one(VECTOR), tile: one(TILE) },
    attributes: { kind: choice(ATOMIC_KINDS) },
    results: ({ operands }) => [operands.value.type],
    effect: 'write',
    verify: ({ operands: { value, tile }, attributes }) =>
      checkIs('the value', value.type, contentType(tile.type)) ?? checkKind(attributes.kind, tile.type.element),
    ties: ({ operands, results }) => [[operands.tile, operands.value, ...results]],
  }),
};
