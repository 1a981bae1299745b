import { ELEMENT_TYPES, type ElementType, isFloat } from './elements';
import type { Type } from './types';

/** A set of types. It is plain data, so the native validator is generated from it too. */
export interface Constraint<Kind extends Type['kind'] = Type['kind'], Element extends ElementType = ElementType> {
  readonly description: string;
  readonly kinds: readonly Kind[];
  readonly elements: readonly Element[];
}

function constraint<const Kind extends Type['kind'], Element extends ElementType = ElementType>(
  description: string,
  kinds: readonly Kind[],
  elements: readonly Element[] = ELEMENT_TYPES as Element[],
): Constraint<Kind, Element> {
  return { description, kinds, elements };
}

const FLOAT_TYPES = ELEMENT_TYPES.filter(isFloat);
const INTEGER_TYPES = ELEMENT_TYPES.filter((element) => !isFloat(element));
const FIXED_INTEGER_TYPES = INTEGER_TYPES.filter((element) => element !== 'index');
const NUMERIC = ['scalar', 'vector'] as const;

export const ANY_TYPE = constraint('a value', ['scalar', 'vector', 'memref', 'tile', 'unranked', 'nbarrier']);
export const SCALAR = constraint('a scalar', ['scalar']);
export const INDEX_SCALAR = constraint('an index', ['scalar'], ['index']);
export const INTEGER_SCALAR = constraint('an integer or an index', ['scalar'], INTEGER_TYPES);
export const CONDITION = constraint('an i1', ['scalar'], ['i1']);

export const VECTOR = constraint('a vector', ['vector']);
export const INDEX_VECTOR = constraint('a vector of index', ['vector'], ['index']);
export const INTEGER_VECTOR = constraint('a vector of integers', ['vector'], INTEGER_TYPES);
export const MASK = constraint('a vector of i1', ['vector'], ['i1']);

export const SCALAR_OR_VECTOR = constraint('a scalar or a vector', NUMERIC);
export const BOOLEANS = constraint('an i1 or a vector of them', NUMERIC, ['i1']);
export const INTEGRAL = constraint('an integer, an index or a vector of them', NUMERIC, INTEGER_TYPES);
export const FIXED_INTEGRAL = constraint('an integer (not an index) or a vector of them', NUMERIC, FIXED_INTEGER_TYPES);
export const FLOATING = constraint('a float or a vector of them', NUMERIC, FLOAT_TYPES);

export const MEMREF = constraint('a memref', ['memref']);
export const ANY_MEMREF = constraint('a memref, ranked or not', ['memref', 'unranked']);
export const MEMREF_OR_ADDRESS = constraint('a memref or an i64 address', ['memref', 'scalar']);
export const TILE = constraint('a tile', ['tile']);
export const BARRIER = constraint('an !xegpu.nbarrier', ['nbarrier']);

export function satisfies(type: Type, { kinds, elements }: Constraint): boolean {
  return kinds.includes(type.kind) && elements.includes(type.element);
}
