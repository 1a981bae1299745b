import { byteSize, type ElementType } from '../ir/elements';
import type { Pair } from '../ir/types';
import type { Target } from './targets';

/** What a matrix is to a product. Whatever takes no part in one is laid out as C. */
export type Role = 'a' | 'b' | 'c';

const ROWS_PER_INSTRUCTION = [8, 4, 2, 1];
/** DPAS sums over 32 bytes of a row of A: 16 halves, or 32 bytes. */
const DPAS_DEPTH_BYTES = 32;

/** Only DPAS at sub-group 16 takes tf32. */
export const hasDpasFor = (target: Target, element: ElementType): boolean =>
  target.hasDpas && (element === 'tf32' ? target.subgroupSize === 16 : byteSize(element) <= 2);

/** Whether products take their operands as DPAS does. Without it, bytes are still multiplied four at a time. */
export const packsOperands = (target: Target, element: ElementType): boolean =>
  hasDpasFor(target, element) || byteSize(element) === 1;

/** The shape of the piece of a matrix that one instruction takes from a subgroup's registers. */
export function fragmentShape(target: Target, role: Role, element: ElementType, rows: number): Pair {
  const lanes = target.subgroupSize;
  // Otherwise a row of A is spread over the lanes and broadcast from them one element at a time.
  const depth = packsOperands(target, element) ? DPAS_DEPTH_BYTES / byteSize(element) : lanes;
  if (role === 'b') return [depth, lanes];
  return [ROWS_PER_INSTRUCTION.find((height) => rows % height === 0) ?? 1, role === 'a' ? depth : lanes];
}
