import { ELEMENT_TYPES, type ElementType } from './elements';
import type { Type } from './types';

/** A set of types. It is plain data, so the native validator is generated from it too. */
export interface Constraint<Kind extends Type['kind'] = Type['kind']> {
  readonly description: string;
  readonly kinds: readonly Kind[];
  readonly elements: readonly ElementType[];
}

function constraint<const Kind extends Type['kind']>(
  description: string,
  kinds: readonly Kind[],
  elements: readonly ElementType[] = ELEMENT_TYPES,
): Constraint<Kind> {
  return { description, kinds, elements };
}

export const INDEX_SCALAR = constraint('an index', ['scalar'], ['index']);
export const CONDITION = constraint('an i1', ['scalar'], ['i1']);
export const VECTOR = constraint('a vector', ['vector']);
export const SCALAR_OR_VECTOR = constraint('a scalar or a vector', ['scalar', 'vector']);
export const MEMREF = constraint('a memref', ['memref']);
export const TILE = constraint('a tile', ['tile']);
export const CARRIABLE = constraint('a scalar, a vector or a tile', ['scalar', 'vector', 'tile']);

export function satisfies(type: Type, { kinds, elements }: Constraint): boolean {
  return kinds.includes(type.kind) && elements.includes(type.element);
}
