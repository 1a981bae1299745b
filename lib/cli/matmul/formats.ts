// Which numbers the types of a product can hold.
import type { Multipliable } from '../../dsl/compute-ops';

export interface Format {
  readonly least: number;
  readonly greatest: number;
  /** Significant bits. */
  readonly precision: number;
  /** Every value is a multiple of this. */
  readonly step: number;
}

function floatFormat(precision: number, greatestExponent: number): Format {
  const greatest = (2 - 2 ** (1 - precision)) * 2 ** greatestExponent;
  return { least: -greatest, greatest, precision, step: 2 ** (2 - greatestExponent - precision) };
}

export const FORMATS: Readonly<Record<Multipliable, Format>> = {
  f32: floatFormat(24, 127),
  f16: floatFormat(11, 15),
  bf16: floatFormat(8, 127),
  i8: { least: -128, greatest: 127, precision: 8, step: 1 },
  u8: { least: 0, greatest: 255, precision: 8, step: 1 },
};

export const GREATEST_I32 = 2 ** 31 - 1;

/** Makes a test of whether a finite value within the format's range needs no rounding. */
export function exactnessTest({ precision, step }: Format): (value: number) => boolean {
  // Veltkamp's splitting, which keeps the leading `precision` bits.
  const splitter = 2 ** (53 - precision) + 1;
  return (value) => value * splitter - (value * splitter - value) === value && Number.isInteger(value / step);
}
