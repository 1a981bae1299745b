// How far a device's value may lie from the CPU's.
import { type ElementType, type FloatType, isFloat } from '../../ir/elements';
import { at } from '../../ir/error';
import { allOps, type Func, type Op } from '../../ir/nodes';
import { definitionOf, type OpName } from '../../ir/ops';
import { elementCount, matrixShape, shapeOf } from '../../ir/types';

/** A value agrees if its error is at most `atol + rtol * scale`. */
export interface Tolerance {
  readonly atol: number;
  readonly rtol: number;
  /** The magnitude of the CPU's value, the sum of the magnitudes of its terms, or the largest in its tile or tensor. */
  readonly scale: 'value' | 'terms' | 'largest';
}

export type GivenTolerance = Readonly<Partial<Record<'atol' | 'rtol', number | undefined>>>;

const EXACT: Tolerance = { atol: 0, rtol: 0, scale: 'value' };

/** `epsilon` is the spacing of the numbers above 1. A GPU may flush those below `leastNormal`. */
const FORMATS: Readonly<Record<FloatType, { epsilon: number; leastNormal: number }>> = {
  f16: { epsilon: 2 ** -10, leastNormal: 2 ** -14 },
  bf16: { epsilon: 2 ** -7, leastNormal: 2 ** -126 },
  tf32: { epsilon: 2 ** -10, leastNormal: 2 ** -126 },
  f32: { epsilon: 2 ** -23, leastNormal: 2 ** -126 },
  f64: { epsilon: 2 ** -52, leastNormal: 2 ** -1022 },
};

/** The most that OpenCL allows any function, and the most that the CPU errs by. */
const FUNCTION_ULPS = 18;

// prettier-ignore
const EXACT_FUNCTIONS: readonly OpName[] = [
  'math.absf', 'math.ceil', 'math.floor', 'math.trunc', 'math.round', 'math.roundeven', 'math.copysign', 'math.clampf',
];

const isWide = (element: FloatType): boolean => element === 'f32' || element === 'f64';

/** For an op that sums or multiplies in any order: how many numbers go into each result. */
function combinationOf(op: Op): { terms: number; isSum: boolean } | undefined {
  switch (op.name) {
    case 'xetile.tile_mma':
      return { terms: matrixShape(op.operands.a.type.shape)[1] + 1, isSum: true };
    case 'xetile.reduction':
    case 'vector.reduction':
    case 'vector.multi_reduction': {
      const { kind } = op.attributes;
      const run = elementCount(op.operands.source.type.shape) / elementCount(shapeOf(at(op.results, 0).type));
      return kind === 'add' || kind === 'mul' ? { terms: run + 1, isSum: kind === 'add' } : undefined;
    }
    default:
      return undefined;
  }
}

/** What docs/language.md allows an op's result, given the same operands. */
export function toleranceOf(op: Op, element: ElementType): Tolerance {
  if (!isFloat(element)) return EXACT;
  const { epsilon, leastNormal: atol } = FORMATS[element];
  const combination = combinationOf(op);
  if (combination) {
    const { terms, isSum } = combination;
    return { atol, rtol: Math.min(terms, 4 * Math.sqrt(terms)) * epsilon, scale: isSum ? 'terms' : 'value' };
  }
  const isFunction = op.name.startsWith('math.') && !EXACT_FUNCTIONS.includes(op.name);
  if (!isFunction && op.name !== 'arith.divf' && op.name !== 'arith.remf') return EXACT;
  return { atol, rtol: (isWide(element) ? FUNCTION_ULPS : 1) * epsilon, scale: 'value' };
}

export const isFloatAtomic = (op: Op): boolean =>
  op.name === 'xetile.atomic_rmw' && isFloat(op.operands.tile.type.element);

/** For values that a whole kernel's rounding has gone into. It follows the least precise type that is computed in. */
export function driftTolerance(func: Func): (element: ElementType) => Tolerance {
  const computed = allOps(func.body).flatMap((op) =>
    op.results.flatMap(({ type: { element } }) => {
      const varies = toleranceOf(op, element) !== EXACT || isFloatAtomic(op);
      return isFloat(element) && (varies || definitionOf(op.name).isElementwise) ? [{ element, varies }] : [];
    }),
  );
  if (!computed.some(({ varies }) => varies)) return () => EXACT;
  const rtol = [...new Set(computed.map(({ element }) => element))]
    .map((element) => (isWide(element) ? Math.sqrt(FORMATS[element].epsilon) : 4 * FORMATS[element].epsilon))
    .reduce((most, next) => Math.max(most, next));
  return (element) => (isFloat(element) ? { atol: FORMATS[element].leastNormal, rtol, scale: 'largest' } : EXACT);
}

export function overridden(tolerance: Tolerance, { atol = tolerance.atol, rtol }: GivenTolerance): Tolerance {
  return rtol === undefined ? { ...tolerance, atol } : { atol, rtol, scale: 'value' };
}
