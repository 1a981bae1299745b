// What to write instead. The verifier states the broken rule in MLIR's terms, and these add the builder's way out.
import type { Constraint } from '../ir/constraints';
import type { ElementType } from '../ir/elements';
import { at } from '../ir/error';
import { formatList } from '../ir/format';
import { isNumeric, sameItems, type Type } from '../ir/types';
import { castBetween, stepBetween } from './casts';

function conversion(from: ElementType, to: ElementType): string {
  const call = (value: string, source: ElementType, result: ElementType): string => {
    const cast = castBetween(source, result);
    if (cast) return `${cast}(${value}, '${result}')`;
    const step = stepBetween(source, result);
    return call(call(value, source, step), step, result);
  };
  return `Convert the ${from} with ${call('value', from, to)}.`;
}

/** For a value that must have the type of another. */
export function toMatch(given: Type, wanted: Type): string | undefined {
  if (!isNumeric(given) || !isNumeric(wanted)) return undefined;
  for (const [small, large] of [
    [given, wanted],
    [wanted, given],
  ] as const) {
    if (large.kind !== 'vector') continue;
    const shape = formatList(large.shape);
    if (small.kind === 'scalar') return `Make the scalar a vector with splat(value, ${shape}).`;
    if (sameItems(small.shape, large.shape) || small.shape.length !== large.shape.length) continue;
    if (small.shape.every((size, axis) => size === 1 || size === at(large.shape, axis))) {
      return `Stretch the smaller with ${small.shape.length === 2 ? 'broadcast' : 'vectorBroadcast'}(value, ${shape}).`;
    }
  }
  const isOneShape = given.kind === 'scalar' || (wanted.kind === 'vector' && sameItems(given.shape, wanted.shape));
  return isOneShape && given.element !== wanted.element ? conversion(given.element, wanted.element) : undefined;
}

/** For an operand of the wrong kind. */
export function toSatisfy(given: Type, constraint: Constraint): string | undefined {
  const { kinds } = constraint;
  if (given.kind === 'memref' && kinds.includes('tile')) return 'Make a tile on it with initTile.';
  if (given.kind === 'memref' && kinds.includes('vector')) return 'Make a tile on it with initTile, and load that.';
  if (given.kind === 'tile' && kinds.includes('vector'))
    return `Read it with ${given.scattered ? 'load' : 'loadTile'}.`;
  if (!isNumeric(given)) return undefined;
  if (given.kind === 'scalar' && sameItems(kinds, ['vector'])) {
    return 'Make a vector with splat(scalar, shape) or constant(number, dtype, shape).';
  }
  if (given.kind === 'vector' && given.element === 'i1' && sameItems(kinds, ['scalar'])) {
    return 'To choose element by element, use select.';
  }
  const needsIndex = sameItems(constraint.elements, ['index']) && kinds.includes(given.kind);
  return needsIndex ? conversion(given.element, 'index') : undefined;
}

/** For what was passed in place of a value. */
export function toBeValue(given: unknown): string | undefined {
  if (given === '?') return 'A size that is known only at launch is dim(memref, axis).';
  if (Array.isArray(given)) return 'Loops and branches pass their values in arrays, so write [value] to take one out.';
  return undefined;
}
