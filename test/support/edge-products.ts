// Products whose values are at the edges of their types. Each has one right result, in whatever order it is summed.
import { dense, filled, matrix, smallIntegers } from './dense';
import { FLOAT_FORMATS } from './numbers';
import type { Product } from './products';

function withValues(product: Product, side: 'a' | 'b', changes: Record<number, number>): Product {
  return { ...product, [side]: { ...product[side], values: Object.assign([...product[side].values], changes) } };
}

function floatEdges(dtype: 'f32' | 'f16' | 'bf16'): [string, Product][] {
  const { precision, greatestExponent } = FLOAT_FORMATS[dtype];
  const smallest = 2 ** (2 - greatestExponent - precision);
  const largest = (2 - 2 ** (1 - precision)) * 2 ** greatestExponent;
  const diagonal = (value: number) => matrix(dtype, 17, 17, (row, column) => (row === column ? value : 0));
  const ragged = { a: smallIntegers(dtype, [7, 37], 1), b: smallIntegers(dtype, [37, 19], 2) };
  const aligned = { a: smallIntegers(dtype, [7, 40], 1), b: smallIntegers(dtype, [40, 40], 2) };
  const specials = { 0: Infinity, 110: -Infinity, 111: Infinity, 200: NaN, 258: Infinity };
  const subnormals = dense(dtype, [17, 17], (n) => ((n % 255) - 127) * smallest);
  return [
    [`${dtype} infinities and NaN in A`, withValues(ragged, 'a', specials)],
    [`${dtype} infinities and NaN in B`, withValues(ragged, 'b', { ...specials, 702: -Infinity })],
    [`${dtype} infinities and NaN in both, by block IO`, withValues(withValues(aligned, 'a', specials), 'b', specials)],
    [`${dtype} subnormals in A`, { a: subnormals, b: diagonal(1) }],
    [`${dtype} subnormals in B`, { a: diagonal(1024), b: subnormals }],
    [`${dtype} with every bit of the largest number`, { a: diagonal(largest), b: diagonal(-1) }],
  ];
}

export const EDGE_PRODUCTS: readonly [name: string, Product][] = [
  ...(['f32', 'f16', 'bf16'] as const).flatMap(floatEdges),
  ...(['i8', 'u8'] as const).map((dtype): [string, Product] => {
    const everyValue = (step: number) => (n: number) => ((n * step) % 256) - (dtype === 'i8' ? 128 : 0);
    return [
      `every ${dtype} value`,
      { a: dense(dtype, [7, 67], everyValue(1)), b: dense(dtype, [67, 35], everyValue(7)) },
    ];
  }),
  ['i8 of -128 throughout', { a: filled('i8', [2, 64], -128), b: filled('i8', [64, 64], -128) }],
  ['u8 of 255 throughout', { a: filled('u8', [2, 64], 255), b: filled('u8', [64, 64], 255) }],
  ['an i8 sum that wraps', { a: filled('i8', [1, 131_075], -128), b: filled('i8', [131_075, 1], -128) }],
  ['a u8 sum that wraps', { a: filled('u8', [1, 33_100], 255), b: filled('u8', [33_100, 2], 255) }],
];
