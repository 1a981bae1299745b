// Readers for the attributes that we understand. Each takes every notation: bare, in a dictionary, and by an alias.
import { formatList } from '../ir/format';
import { CACHE_HINTS } from '../ir/ops/xetile-memory';
import { type Extent, type Pair, type SgMap, SLM_SPACE, type TileType, type WgMap } from '../ir/types';
import { readAffineMap } from './affine-map';
import { readStridedLayout } from './layouts';
import type { Reader } from './reader';
import { excerpt } from './scanner';

/** How a list of numbers marks one that an operand gives. */
const DYNAMIC = '-9223372036854775808';

/** The type after an integer says nothing that matters. */
export function readInteger(text: Reader): number {
  return text.aliased(() => {
    const value = text.integer();
    if (text.accept(':')) text.word('an integer type');
    return value;
  });
}

export function readBoolean(text: Reader): boolean {
  return text.aliased(() => readChoice(text, ['false', 'true']) === 'true');
}

/** `[1, 2]` or `array<i64: 1, 2>`. */
export function readArray<T>(text: Reader, read: (text: Reader) => T): T[] {
  return text.aliased(() => {
    if (!text.accept('array')) return text.list('[]', () => read(text));
    text.expect('<');
    text.word('an integer type');
    const items = text.accept(':') ? text.separated(() => read(text)) : [];
    text.expect('>');
    return items;
  });
}

export const readIntegers = (text: Reader): number[] => readArray(text, readInteger);
export const readExtents = (text: Reader): Extent[] =>
  readArray(text, () => (text.accept(DYNAMIC) ? '?' : readInteger(text)));
export const readText = (text: Reader): string => (text.sees('@') ? text.symbol() : text.string());

/** `add`, `"add"`, `<add>`, `#vector.kind<add>`, `#gpu<dim x>`, or the position among the choices. */
export function readChoice<Choice extends string>(text: Reader, choices: readonly Choice[]): Choice {
  return text.aliased(() => {
    const prefix = text.match(/#[\w.]+/y);
    const isBracketed = text.accept('<');
    if (prefix && !prefix.includes('.')) text.word('the name of an attribute');
    const start = text.position;
    const wanted = `one of ${choices.join(', ')}`;
    const written = text.seesInteger() ? readInteger(text) : text.sees('"') ? text.string() : text.word(wanted);
    const choice = choices.find((candidate, position) => written === candidate || written === position);
    if (choice === undefined) throw text.error(`Expected ${wanted}, but found '${excerpt(String(written))}'`, start);
    if (isBracketed) text.expect('>');
    return choice;
  });
}

type FieldReaders<Fields> = { readonly [Name in keyof Fields]: (text: Reader, name: string) => Fields[Name] };

/** `#xetile.name<a = …, b = …>`. Inside another attribute, the part before `<` may be left out. */
function readFields<Fields>(text: Reader, name: string, readers: FieldReaders<Fields>): Partial<Fields> {
  return text.aliased(() => {
    if (!text.accept(name) && !text.sees('<')) text.refuse(`${name}<…>`);
    const fields: Partial<Fields> = {};
    text.list('<>', () => {
      const start = text.position;
      const field = readChoice(text, Object.keys(readers) as (keyof Fields & string)[]);
      if (field in fields) throw text.error(`'${field}' is given twice`, start);
      text.expect('=');
      fields[field] = readers[field](text, field);
    });
    return fields;
  });
}

function readPair(text: Reader, name: string): Pair {
  const start = text.position;
  const items = readIntegers(text);
  const [first = 0, second = 0] = items;
  if (items.length === 2 && first > 0 && second > 0) return [first, second];
  throw text.error(`${name} must be two positive sizes, but it is ${excerpt(formatList(items))}`, start);
}

function readPairs(text: Reader, name: string, layoutField: string, dataField: string): [Pair, Pair] {
  const start = text.position;
  const fields = readFields<Record<string, Pair>>(text, name, { [layoutField]: readPair, [dataField]: readPair });
  const [layout, data] = [fields[layoutField], fields[dataField]];
  if (!layout || !data) throw text.error(`${name} needs both ${layoutField} and ${dataField}`, start);
  return [layout, data];
}

export function readWgMap(text: Reader): WgMap {
  const [sgLayout, sgData] = readPairs(text, '#xetile.wg_map', 'sg_layout', 'sg_data');
  return { sgLayout, sgData };
}

function readSgMap(text: Reader): SgMap {
  const [wiLayout, wiData] = readPairs(text, '#xetile.sg_map', 'wi_layout', 'wi_data');
  return { wiLayout, wiData };
}

/** The 2024 syntax writes `[]` for a tile that has none. */
function readInnerBlocks(text: Reader, name: string): Pair | undefined {
  if (!text.seesAll(['[', ']'])) return readPair(text, name);
  text.expect('[', ']');
  return undefined;
}

function readIsColumnMajor(text: Reader): boolean {
  const start = text.position;
  const order = formatList(readIntegers(text));
  if (order === '[0, 1]' || order === '[1, 0]') return order === '[0, 1]';
  throw text.error(`order must be [1, 0] or [0, 1], but it is ${excerpt(order)}`, start);
}

/** For each attribute that names a memory space: global memory, then shared local memory. */
const NAMED_SPACES = [
  ['#gpu.address_space', 'global', 'workgroup'],
  ['#spirv.storage_class', 'CrossWorkgroup', 'Workgroup'],
] as const;

export function readIsInSlm(text: Reader): boolean {
  return text.aliased(() => {
    const named = NAMED_SPACES.find(([name]) => text.sees(name));
    if (named) return readChoice(text, named.slice(1)) === named[2];
    const start = text.position;
    if (!text.seesInteger()) text.refuse('a memory space');
    const space = readInteger(text);
    if (space === 0 || space === SLM_SPACE) return space === SLM_SPACE;
    throw text.error(`The memory space must be 0 (global) or ${SLM_SPACE} (shared local), but it is ${space}`, start);
  });
}

export function readTileAttributes(text: Reader): Omit<TileType, 'kind' | 'element' | 'shape'> {
  const fields = readFields(text, '#xetile.tile_attr', {
    sg_map: readSgMap,
    wg_map: readWgMap,
    order: readIsColumnMajor,
    inner_blocks: readInnerBlocks,
    memory_space: readIsInSlm,
    memory_scope: readIsInSlm,
    scattered: readBoolean,
  });
  return {
    columnMajor: fields.order ?? false,
    sgMap: fields.sg_map,
    wgMap: fields.wg_map,
    innerBlocks: fields.inner_blocks,
    inSlm: fields.memory_space ?? fields.memory_scope,
    scattered: fields.scattered,
  };
}

const SELF_DESCRIBING: readonly (readonly [string, (text: Reader) => unknown])[] = [
  ['#xetile.wg_map', readWgMap],
  ['#xetile.sg_map', readSgMap],
  ['#xetile.tile_attr', readTileAttributes],
  ['#xetile.cache_hint', (text) => readChoice(text, CACHE_HINTS)],
  ['affine_map', readAffineMap],
  ['strided', readStridedLayout],
];

/** Moves past an attribute, and checks it if it says what it is. */
export function checkAttribute(text: Reader): void {
  const read = SELF_DESCRIBING.find(([start]) => text.sees(start))?.[1];
  if (read) read(text);
  else text.skipAttribute();
}
