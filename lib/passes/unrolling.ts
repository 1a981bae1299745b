import { XeTileError } from '../ir/error';
import type { Location } from '../ir/location';

/** A pass makes ops for each piece of a value, so one op of a few words could otherwise become millions. */
const MOST_PIECES = 2 ** 14;

/** `pieces` says what they are, and what to do about them. */
export function checkPieces(location: Location, count: number, pieces: string, remedy: string): void {
  if (count <= MOST_PIECES) return;
  const reason = `This op would be unrolled over ${count} ${pieces}, and the limit is ${MOST_PIECES}. ${remedy}.`;
  throw new XeTileError('UNSUPPORTED', reason, { location });
}
