// Types and attributes in MLIR's notation, which messages use too.
import type { ElementType } from './elements';
import { at, show } from './error';
import { type Extent, type MemRefType, SLM_SPACE, type TileType, type Type, type WgMap } from './types';

export const formatElement = (element: ElementType): string => (element === 'u8' ? 'ui8' : element);
export const formatList = (items: readonly (Extent | bigint)[]): string => `[${items.join(', ')}]`;

export const counted = (count: number, one: string, many = `${one}s`): string => `${count} ${count === 1 ? one : many}`;

const NAMES_LISTED = 20;

export function formatNames(names: readonly string[]): string {
  const rest = names.length > NAMES_LISTED ? ` and ${names.length - NAMES_LISTED} more` : '';
  return names.slice(0, NAMES_LISTED).map(show).join(', ') + rest;
}

export function formatWgMap({ sgLayout, sgData }: WgMap): string {
  return `<sg_layout = ${formatList(sgLayout)}, sg_data = ${formatList(sgData)}>`;
}

function formatTileAttributes({ sgMap, wgMap, columnMajor, innerBlocks, inSlm, scattered }: TileType): string {
  const parts = [
    sgMap && `sg_map = <wi_layout = ${formatList(sgMap.wiLayout)}, wi_data = ${formatList(sgMap.wiData)}>`,
    wgMap && `wg_map = ${formatWgMap(wgMap)}`,
    columnMajor && 'order = [0, 1]',
    innerBlocks && `inner_blocks = ${formatList(innerBlocks)}`,
    inSlm && `memory_space = ${SLM_SPACE} : i64`,
    scattered && 'scattered = true',
  ].filter(Boolean);
  return parts.length > 0 ? `, #xetile.tile_attr<${parts.join(', ')}>` : '';
}

function formatMemRefAttributes({ strides, offset = 0, inSlm }: MemRefType): string {
  const layout = strides ? `, strided<${formatList(strides)}${offset === 0 ? '' : `, offset: ${offset}`}>` : '';
  return inSlm ? `${layout}, ${SLM_SPACE}` : layout;
}

export function formatType(type: Type): string {
  const element = formatElement(type.element);
  const shaped = (shape: readonly Extent[]): string => [...shape, element].join('x');
  switch (type.kind) {
    case 'scalar':
      return element;
    case 'vector':
      return `vector<${shaped(type.shape)}>`;
    case 'memref':
      return `memref<${shaped(type.shape)}${formatMemRefAttributes(type)}>`;
    case 'tile':
      return `!xetile.tile<${shaped(type.shape)}${formatTileAttributes(type)}>`;
    case 'unranked':
      return `memref<*x${element}>`;
    case 'nbarrier':
      return '!xegpu.nbarrier';
  }
}

export const formatTypes = (types: readonly Type[]): string => `(${types.map(formatType).join(', ')})`;

/** A type's text holds all of it. */
export const sameType = (left: Type, right: Type): boolean => left === right || formatType(left) === formatType(right);

export const sameTypes = (left: readonly Type[], right: readonly Type[]): boolean =>
  left.length === right.length && left.every((type, position) => sameType(type, at(right, position)));
