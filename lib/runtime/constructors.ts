import { XeTileError } from '../ir/error';

/** The classes are exported for `instanceof`. `part` is a property that only what their makers pass has. */
export function refuseNew(given: unknown, part: string, name: string, makers: string): void {
  if (typeof given === 'object' && given !== null && part in given) return;
  throw new XeTileError('INVALID_ARGUMENT', `A ${name} is not made with new. Use ${makers}.`);
}
