// The kinds of reduction and of atomic, on numbers small enough for every type.
import type { ElementType } from '../../../lib';

type Combine = (left: number, right: number) => number;

/** Negative numbers come after positive ones. */
const unsigned = (value: number): number => value >>> 0;

const INTEGER_KINDS: Record<string, Combine> = {
  add: (a, b) => a + b,
  mul: (a, b) => Math.imul(a, b),
  minsi: Math.min,
  maxsi: Math.max,
  minui: (a, b) => (unsigned(a) < unsigned(b) ? a : b),
  maxui: (a, b) => (unsigned(a) > unsigned(b) ? a : b),
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  xor: (a, b) => a ^ b,
};

const ignoringNaN =
  (combine: Combine): Combine =>
  (a, b) =>
    Number.isNaN(a) ? b : Number.isNaN(b) ? a : combine(a, b);

const FLOAT_KINDS: Record<string, Combine> = {
  add: (a, b) => a + b,
  mul: (a, b) => a * b,
  minimumf: Math.min,
  maximumf: Math.max,
  minnumf: ignoringNaN(Math.min),
  maxnumf: ignoringNaN(Math.max),
};

export const fold = (combine: Combine, values: readonly number[]): number => values.reduce((a, b) => combine(a, b));

/** Every kind with every one of the types that it suits, and 3×4 numbers to try it on. */
export function everyKind(integers: ElementType[], floats: ElementType[]) {
  const family = (dtypes: ElementType[], kinds: Record<string, Combine>, values: number[]) =>
    dtypes.flatMap((dtype) =>
      Object.entries(kinds).map(([kind, combine]) => ({ kind, combine, source: { dtype, shape: [3, 4], values } })),
    );
  return [
    ...family(integers, INTEGER_KINDS, [3, -2, 1, 5, 7, 3, -1, 2, -3, 6, 2, -1]),
    ...family(floats, FLOAT_KINDS, [3, -2, 0.5, 5, 7, 1.5, -1, 2, -3, 6, NaN, -1]),
  ];
}
