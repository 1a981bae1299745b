// Types and attributes in MLIR's notation, which messages use too.
import type { ElementType } from './elements';
import type { Extent, TileType, Type, WgMap } from './types';

export const formatElement = (element: ElementType): string => (element === 'u8' ? 'ui8' : element);
export const formatList = (items: readonly (Extent | bigint)[]): string => `[${items.join(', ')}]`;

export function formatWgMap({ sgLayout, sgData }: WgMap): string {
  return `<sg_layout = ${formatList(sgLayout)}, sg_data = ${formatList(sgData)}>`;
}

function formatTileAttributes({ wgMap, columnMajor, innerBlocks }: TileType): string {
  const parts = [
    wgMap && `wg_map = ${formatWgMap(wgMap)}`,
    columnMajor && 'order = [0, 1]',
    innerBlocks && `inner_blocks = ${formatList(innerBlocks)}`,
  ].filter(Boolean);
  return parts.length > 0 ? `, #xetile.tile_attr<${parts.join(', ')}>` : '';
}

export function formatType(type: Type): string {
  const element = formatElement(type.element);
  if (type.kind === 'scalar') return element;
  const shaped = [...type.shape, element].join('x');
  switch (type.kind) {
    case 'vector':
      return `vector<${shaped}>`;
    case 'memref':
      return `memref<${shaped}${type.strides ? `, strided<${formatList(type.strides)}>` : ''}>`;
    case 'tile':
      return `!xetile.tile<${shaped}${formatTileAttributes(type)}>`;
  }
}

export const formatTypes = (types: readonly Type[]): string => `(${types.map(formatType).join(', ')})`;

/** A type's text holds all of it. */
export const sameType = (left: Type, right: Type): boolean => left === right || formatType(left) === formatType(right);
