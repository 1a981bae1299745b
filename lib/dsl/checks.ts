// Checks of what a kernel's body passes to the builder, for callers that the type checker does not reach.
import { checkChoice, checkCounts, checkOptions } from '../ir/arguments';
import { ELEMENT_TYPES, type ElementType, isFloat, type Literal } from '../ir/elements';
import { invalidArgument } from '../ir/error';
import { toLiteral } from '../ir/literals';
import type { Extent, Pair, SgMap, Shape, WgMap } from '../ir/types';

export const checkDtype = (given: unknown, name = 'the dtype'): ElementType => checkChoice(name, given, ELEMENT_TYPES);

export const checkShape = (given: unknown): Shape => checkCounts('the shape', given, { least: 1 });

export const checkPair = (name: string, given: unknown): Pair =>
  checkCounts(name, given, { least: 1, length: 2 }) as [number, number];

export function checkArray(name: string, given: unknown): unknown[] {
  if (!Array.isArray(given)) throw invalidArgument(name, 'an array', given);
  return Array.from(given as unknown[]);
}

export function checkInteger(name: string, given: unknown): number {
  if (!Number.isSafeInteger(given)) throw invalidArgument(name, 'an integer', given);
  return given as number;
}

export const checkIntegers = (name: string, given: unknown): number[] =>
  checkArray(name, given).map((item) => checkInteger(`each item of ${name}`, item));

export const checkExtents = (name: string, given: unknown): Extent[] =>
  checkArray(name, given).map((item) =>
    item === '?' ? item : checkInteger(`each item of ${name} that is not '?'`, item),
  );

/** A map: an object of pairs. */
function checkPairs<Key extends string>(name: string, given: unknown, keys: Key[]): Record<Key, Pair> | undefined {
  if (given === undefined) return undefined;
  checkOptions(name, given, keys);
  const pairs = keys.map((key) => [key, checkPair(key, (given as Record<Key, unknown>)[key])]);
  return Object.fromEntries(pairs) as Record<Key, Pair>;
}

export const checkWgMapOption = (name: string, given: unknown): WgMap | undefined =>
  checkPairs(name, given, ['sgLayout', 'sgData']);
export const checkSgMapOption = (given: unknown): SgMap | undefined =>
  checkPairs('sgMap', given, ['wiLayout', 'wiData']);

/** Whether an integer fits `element` is for the verifier to say. */
export function checkPlain(name: string, given: unknown, element: ElementType): Literal {
  if (typeof given === 'boolean' && element === 'i1') return BigInt(given);
  if (typeof given === 'bigint' || (typeof given === 'number' && (isFloat(element) || Number.isSafeInteger(given)))) {
    return toLiteral(given, element);
  }
  const expected = isFloat(element) ? 'a number' : element === 'i1' ? 'a boolean' : 'a safe integer or a bigint';
  throw invalidArgument(name, `${expected}, since its type is ${element}`, given);
}

export function checkCallback(name: string, given: unknown): (...values: unknown[]) => unknown {
  if (typeof given !== 'function') throw invalidArgument(name, 'a function', given);
  return (...values) => {
    const returned: unknown = Reflect.apply(given, undefined, values);
    if (typeof (returned as Partial<Promise<unknown>> | undefined)?.then !== 'function') return returned;
    // The rest of it will fail, and this error says why.
    Promise.resolve(returned).catch(() => undefined);
    throw invalidArgument(name, 'synchronous, since it is traced once', given);
  };
}
