// What each dtype does to a number, worked out from the formats' definitions.
import type { DType } from '../../lib';

export const FLOAT_FORMATS = {
  f16: { precision: 11, greatestExponent: 15 },
  bf16: { precision: 8, greatestExponent: 127 },
  f32: { precision: 24, greatestExponent: 127 },
  f64: { precision: 53, greatestExponent: 1023 },
} as const;
export type FloatDType = keyof typeof FLOAT_FORMATS;

const INTEGER_BITS = { i8: 8, u8: 8, i16: 16, i32: 32, i64: 64 } as const;
export type IntegerDType = keyof typeof INTEGER_BITS;

export const ALL_DTYPES = [...Object.keys(FLOAT_FORMATS), ...Object.keys(INTEGER_BITS)] as DType[];
export const MULTIPLIABLE = ['f32', 'f16', 'bf16', 'i8', 'u8'] as const;
export type Multipliable = (typeof MULTIPLIABLE)[number];

export const isFloat = (dtype: DType): dtype is FloatDType => dtype in FLOAT_FORMATS;
export const sumType = (dtype: DType): 'f32' | 'i32' => (isFloat(dtype) ? 'f32' : 'i32');

export function integerLimits(dtype: IntegerDType): [least: bigint, greatest: bigint] {
  const span = 1n << BigInt(INTEGER_BITS[dtype]);
  return dtype === 'u8' ? [0n, span - 1n] : [-span / 2n, span / 2n - 1n];
}

/** Rounds once, to nearest even, in exact integer arithmetic. */
export function roundTo(dtype: FloatDType, value: number | bigint): number {
  if (typeof value === 'number' && (value === 0 || !Number.isFinite(value))) return value;
  let [scaled, exponent] = [value, 0];
  for (; typeof scaled === 'number' && !Number.isInteger(scaled); exponent--) scaled *= 2;
  const magnitude = BigInt(scaled < 0 ? -scaled : scaled);

  const { precision, greatestExponent } = FLOAT_FORMATS[dtype];
  const leadingBit = Math.max(magnitude.toString(2).length - 1 + exponent, 1 - greatestExponent);
  const dropped = Math.max(leadingBit - (precision - 1) - exponent, 0);
  const unit = 1n << BigInt(dropped);
  const [kept, twiceTheRest] = [magnitude / unit, 2n * (magnitude % unit)];
  const goesUp = twiceTheRest > unit || (twiceTheRest === unit && kept % 2n === 1n);
  const rounded = Number(goesUp ? kept + 1n : kept) * 2 ** (exponent + dropped);
  return (value < 0 ? -1 : 1) * (rounded >= 2 ** (greatestExponent + 1) ? Infinity : rounded);
}

/** As `astype` documents it. Integers, of any width, are bigints here, and floats are numbers. */
export function convertTo(dtype: DType, value: number | bigint): number | bigint {
  if (isFloat(dtype)) return roundTo(dtype, value);
  if (typeof value === 'bigint') return BigInt[dtype === 'u8' ? 'asUintN' : 'asIntN'](INTEGER_BITS[dtype], value);
  const [least, greatest] = integerLimits(dtype);
  if (Number.isNaN(value)) return 0n;
  return value <= least ? least : value >= greatest ? greatest : BigInt(Math.trunc(value));
}
