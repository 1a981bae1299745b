// The constants of the op list. docs/formats.md has the grammar.
import type { Type } from '../ir/types';

export const MAGIC = 'XTOL';
export const VERSION = 1;

export const TYPE_KINDS: readonly Type['kind'][] = ['scalar', 'vector', 'memref', 'tile', 'nbarrier'];

/** Stands for a size or stride that is known only at launch. */
export const DYNAMIC = -1;

/** The first word of a list of literals. A float's word is its bits as an f64. */
export const LITERAL_TAGS = { integer: 0, float: 1 } as const;
