// Reads types. lib/ir/format.ts writes them.
import { ELEMENT_TYPES, type ElementType } from '../ir/elements';
import { formatElement, formatType, formatTypes } from '../ir/format';
import { checkType, MAX_RANK } from '../ir/type-rules';
import { type Extent, isStatic, type MemRefType, NBARRIER, scalarType, type Shape, type Type } from '../ir/types';
import { readIsInSlm, readTileAttributes } from './attributes';
import { readLayout } from './layouts';
import type { Reader } from './reader';

const ELEMENT_NAMES = new Map(ELEMENT_TYPES.map((element) => [formatElement(element), element]));
const ELEMENT_LIST = [...ELEMENT_NAMES.keys()].join(', ');

export interface FunctionType {
  readonly parameters: readonly Type[];
  readonly results: readonly Type[];
}

function readElement(text: Reader, what = 'an element type'): ElementType {
  const start = text.position;
  if (text.sees('!') && text.peekAlias()) {
    const { type } = text.useAlias();
    if (type?.kind === 'scalar') return type.element;
    text.seek(start);
  }
  const element = ELEMENT_NAMES.get(text.peekWord() ?? '') ?? text.refuse(`${what} (${ELEMENT_LIST})`);
  text.skipToken();
  return element;
}

/** `4x?xf32`. */
function readShaped(text: Reader): { shape: Extent[]; element: ElementType } {
  const shape: Extent[] = [];
  for (let size; (size = text.match(/\d+|\?/y));) {
    if (shape.length === MAX_RANK) throw text.error(`A type has at most ${MAX_RANK} axes`);
    shape.push(size === '?' ? size : Number(size));
    if (!text.match(/x/y)) text.refuse("'x'");
  }
  return { shape, element: readElement(text, 'a size or an element type') };
}

/** `<4x8xf32`, for a type that cannot have dynamic sizes. */
export function readStaticShaped(text: Reader, noun: string): { shape: Shape; element: ElementType } {
  text.expect('<');
  const start = text.position;
  const { shape, element } = readShaped(text);
  if (!isStatic(shape)) throw text.error(`A ${noun} has a static shape, so no size can be '?'`, start);
  return { shape, element };
}

function readMemRef(text: Reader): Type {
  text.expect('<');
  if (text.match(/\*\s*x/y)) {
    const element = readElement(text);
    const start = text.position;
    if (text.accept(',') && readIsInSlm(text)) throw text.error('An unranked memref must be in global memory', start);
    return { kind: 'unranked', element };
  }
  let type: MemRefType = { kind: 'memref', ...readShaped(text) };
  if (!text.accept(',')) return type;
  const layout = text.aliased(() => {
    if (text.sees('strided') || text.sees('affine_map')) return readLayout(text, type);
    return { inSlm: readIsInSlm(text) };
  });
  type = { ...type, ...layout };
  return !('inSlm' in layout) && text.accept(',') ? { ...type, inSlm: readIsInSlm(text) } : type;
}

function readTile(text: Reader): Type {
  const shaped = readStaticShaped(text, 'tile');
  return { kind: 'tile', ...shaped, ...(text.accept(',') ? readTileAttributes(text) : { columnMajor: false }) };
}

/** Each reads up to the closing bracket. */
const SHAPED_TYPES: readonly (readonly [string, (text: Reader) => Type])[] = [
  ['vector', (text) => ({ kind: 'vector', ...readStaticShaped(text, 'vector') })],
  ['memref', readMemRef],
  ['!xetile.tile', readTile],
];

export function readType(text: Reader): Type {
  const start = text.position;
  const aliased = text.sees('!') && text.peekAlias() && text.useAlias().type;
  if (aliased) return aliased;
  if (text.accept('!xegpu.nbarrier')) return NBARRIER;
  const read = SHAPED_TYPES.find(([keyword]) => text.accept(keyword))?.[1];
  if (!read) return scalarType(readElement(text, 'a type: a vector, a memref, an !xetile.tile or a scalar'));
  const type = read(text);
  text.expect('>');
  const complaint = checkType(type);
  if (complaint !== undefined) throw text.error(`Invalid type: ${complaint}`, start);
  return type;
}

/** What follows `->`: one type, or any number in parentheses. */
export function readResultTypes(text: Reader): Type[] {
  return text.sees('(') ? text.list('()', () => readType(text)) : [readType(text)];
}

export function readFunctionType(text: Reader): FunctionType {
  const parameters = text.list('()', () => readType(text));
  text.expect('->');
  return { parameters, results: readResultTypes(text) };
}

export const formatResultTypes = (types: readonly Type[]): string =>
  types.length === 1 ? types.map(formatType).join() : formatTypes(types);
