// Checks that ops of several dialects share.
import { at } from '../error';
import { formatElement, formatList, formatType, formatTypes, sameType, sameTypes } from '../format';
import { typesOf, type Value } from '../nodes';
import type { Complaint } from '../op-definition';
import { type Extent, type MemRefType, sameItems, shapeOf, type Type } from '../types';

/** The type of an op's one stated result, which is known to meet its constraint. */
export const resultType = (op: { readonly results: readonly Value[] }): Type => at(op.results, 0).type;

export function checkIs(role: string, given: Type, expected: Type): Complaint {
  return sameType(given, expected)
    ? undefined
    : `${role} must be ${formatType(expected)}, but it is ${formatType(given)}`;
}

export function checkAre(role: string, values: readonly Value[], expected: readonly Type[]): Complaint {
  const given = typesOf(values);
  return sameTypes(given, expected)
    ? undefined
    : `${role} must be ${formatTypes(expected)}, but it is ${formatTypes(given)}`;
}

export function checkSameShape(roles: string, left: Type, right: Type): Complaint {
  if ((left.kind === 'scalar') === (right.kind === 'scalar') && sameItems(shapeOf(left), shapeOf(right)))
    return undefined;
  return `${roles} must have one shape, but they are ${formatType(left)} and ${formatType(right)}`;
}

export function checkSameElement(roles: string, left: Type, right: Type): Complaint {
  if (left.element === right.element) return undefined;
  return `${roles} must have one element type, but they have ${formatElement(left.element)} and ${formatElement(right.element)}`;
}

export function checkIndexCount(source: MemRefType, indices: readonly unknown[], noun = 'indices'): Complaint {
  const rank = source.shape.length;
  return indices.length === rank ? undefined : `${formatType(source)} needs ${rank} ${noun}, but got ${indices.length}`;
}

export function checkPermutation(permutation: readonly number[], rank: number): Complaint {
  if (permutation.length === rank && permutation.every((_, axis) => permutation.includes(axis))) return undefined;
  return `the permutation must name each of ${rank} axes once, but it is ${formatList(permutation)}`;
}

/** For a list that mixes numbers with values. */
export function checkMixed(role: string, extents: readonly Extent[], values: readonly Value[]): Complaint {
  if (extents.some((extent) => extent !== '?' && extent < 0))
    return `${role} must not be negative: ${formatList(extents)}`;
  const holes = extents.filter((extent) => extent === '?').length;
  return holes === values.length
    ? undefined
    : `${role} ${formatList(extents)} need ${holes} values, but got ${values.length}`;
}
