import { ELEMENTS, type ElementType, integerRange, isFloat, type Literal } from './elements';
import { formatElement } from './format';
import type { Complaint } from './op-definition';

/** The bits of precision, and the exponents of the least and greatest normal numbers. */
const NARROW_FLOATS: Partial<Record<ElementType, readonly [precision: number, least: number, greatest: number]>> = {
  f16: [11, -14, 15],
  bf16: [8, -126, 127],
  tf32: [11, -126, 127],
  f32: [24, -126, 127],
};

export function roundHalfToEven(value: number): number {
  const nearest = Math.round(value);
  return Math.abs(value % 1) === 0.5 && nearest % 2 !== 0 ? nearest - 1 : nearest;
}

const DOUBLE_PRECISION = 53;

/** Rounds to odd, so that rounding the result to a narrower float gives what rounding `value` once would. */
export function toDoubleForNarrowing(value: number | bigint): number {
  const nearest = Number(value);
  if (typeof value === 'number' || Number.isSafeInteger(nearest)) return nearest;
  const magnitude = value < 0n ? -value : value;
  const unit = 1n << BigInt(magnitude.toString(2).length - DOUBLE_PRECISION);
  const remainder = magnitude % unit;
  return remainder === 0n ? nearest : Math.sign(nearest) * Number((magnitude - remainder) | unit);
}

/** The nearest number that a float type holds, with ties to even. */
export function roundFloat(value: number | bigint, element: ElementType): number {
  const format = NARROW_FLOATS[element];
  if (!format) return Number(value);
  const number = toDoubleForNarrowing(value);
  if (number === 0 || !Number.isFinite(number)) return number;

  const [precision, least, greatest] = format;
  const magnitude = Math.abs(number);
  const guess = Math.floor(Math.log2(magnitude));
  const spacing = 2 ** (Math.max(2 ** guess > magnitude ? guess - 1 : guess, least) - precision + 1);
  const rounded = roundHalfToEven(magnitude / spacing) * spacing;
  return Math.sign(number) * (rounded >= 2 ** (greatest + 1) ? Infinity : rounded);
}

/** The lowest bits of `value`, as a literal of an integer type. */
export function wrapInteger(value: bigint, element: ElementType): bigint {
  const { bits } = ELEMENTS[element];
  return integerRange(element)[0] === 0n ? BigInt.asUintN(bits, value) : BigInt.asIntN(bits, value);
}

/** A user's number as a literal of `element`. One that an integer type cannot hold is kept, for the verifier to refuse. */
export function toLiteral(value: number | bigint, element: ElementType): Literal {
  if (isFloat(element)) return roundFloat(value, element);
  return typeof value === 'number' && Number.isInteger(value) ? BigInt(value) : value;
}

export function checkLiteral(role: string, value: Literal, element: ElementType): Complaint {
  const name = formatElement(element);
  if (isFloat(element)) {
    return Object.is(value, roundFloat(value, element)) ? undefined : `${role} ${value} is not a number of ${name}`;
  }
  const [least, greatest] = integerRange(element);
  if (typeof value === 'bigint' && value >= least && value <= greatest) return undefined;
  return `${role} ${value} does not fit ${name}, which holds the integers from ${least} to ${greatest}`;
}
