export type FloatType = 'f16' | 'bf16' | 'f32' | 'f64' | 'tf32';
export type IntegerType = 'i1' | 'i8' | 'u8' | 'i16' | 'i32' | 'i64' | 'index';
/** What a value in a kernel can hold. */
export type ElementType = IntegerType | FloatType;

/** `code` is the element's number in an op list. `index` is a 64-bit integer, and tf32 is stored as an f32. */
export const ELEMENTS = {
  i1: { code: 0, kind: 'integer', bits: 1 },
  i8: { code: 1, kind: 'integer', bits: 8 },
  u8: { code: 2, kind: 'integer', bits: 8 },
  i16: { code: 3, kind: 'integer', bits: 16 },
  i32: { code: 4, kind: 'integer', bits: 32 },
  i64: { code: 5, kind: 'integer', bits: 64 },
  index: { code: 6, kind: 'integer', bits: 64 },
  f16: { code: 7, kind: 'float', bits: 16 },
  bf16: { code: 8, kind: 'float', bits: 16 },
  f32: { code: 9, kind: 'float', bits: 32 },
  f64: { code: 10, kind: 'float', bits: 64 },
  tf32: { code: 11, kind: 'float', bits: 32 },
} as const satisfies {
  [E in ElementType]: { code: number; kind: E extends FloatType ? 'float' : 'integer'; bits: number };
};

export const ELEMENT_TYPES = Object.keys(ELEMENTS) as ElementType[];

export const DTYPES = ['f16', 'bf16', 'f32', 'f64', 'i8', 'u8', 'i16', 'i32', 'i64'] as const;
/** What a tensor can hold. */
export type DType = (typeof DTYPES)[number];

/** A constant: for a float type a number that the type holds exactly, for an integer type a bigint in its range. */
export type Literal = number | bigint;

export const isFloat = (element: ElementType): element is FloatType => ELEMENTS[element].kind === 'float';
export const byteSize = (element: ElementType): number => Math.ceil(ELEMENTS[element].bits / 8);

export function integerRange(element: ElementType): readonly [least: bigint, greatest: bigint] {
  const span = 1n << BigInt(ELEMENTS[element].bits);
  return element === 'u8' || element === 'i1' ? [0n, span - 1n] : [-span / 2n, span / 2n - 1n];
}
