// Numbers as bit patterns, so that nothing is lost on the way in or out.
const FLOATS = { f16: [5, 10], bf16: [8, 7], f32: [8, 23], f64: [11, 52] } as const;
export type FloatType = keyof typeof FLOATS;
export const FLOAT_TYPES = Object.keys(FLOATS) as FloatType[];
export const INTEGER_TYPES = ['i1', 'i8', 'i16', 'i32', 'i64'];

export const isFloatType = (type: string): type is FloatType => type in FLOATS;
export const widthOf = (type: string) => (type === 'index' ? 64 : Number(/\d+/.exec(type)![0]));

export function floatValue(type: FloatType, bits: bigint): number {
  const [exponentBits, fractionBits] = FLOATS[type];
  const fraction = Number(BigInt.asUintN(fractionBits, bits)) / 2 ** fractionBits;
  const exponent = Number(BigInt.asUintN(exponentBits, bits >> BigInt(fractionBits)));
  const sign = bits >> BigInt(exponentBits + fractionBits) === 0n ? 1 : -1;
  if (exponent === 2 ** exponentBits - 1) return fraction === 0 ? sign * Infinity : NaN;
  return (
    sign * (exponent === 0 ? fraction : 1 + fraction) * 2 ** (Math.max(exponent, 1) - (2 ** (exponentBits - 1) - 1))
  );
}

/** How many floats lie from one to the other. */
export function ulpsBetween(type: FloatType, left: bigint, right: bigint): bigint {
  const sign = 1n << BigInt(widthOf(type) - 1);
  const distance = [left, right].map((bits) => (bits >= sign ? sign - bits : bits)).reduce((a, b) => a - b);
  return distance < 0n ? -distance : distance;
}

function floatEdges(type: FloatType, isThorough: boolean): bigint[] {
  const [exponentBits, fractionBits] = FLOATS[type];
  const bias = 2 ** (exponentBits - 1) - 1;
  const all = (1n << BigInt(fractionBits)) - 1n;
  const make = (exponent: number, fraction = 0n) =>
    (BigInt(Math.max(Math.min(exponent + bias, 2 * bias + 1), 0)) << BigInt(fractionBits)) | fraction;
  const bit = (place: number) => (place <= fractionBits ? 1n << BigInt(fractionBits - place) : 0n);
  const common = [
    ...[0n, 1n, all, make(1 - bias)], // Zero, and around the subnormals.
    ...[make(-1), make(0), make(0, 1n), make(0, bit(1)), make(1, bit(2)), make(1, bit(1))], // 0.5, 1, 1 + ulp, 1.5, 2.5, 3.
    ...[make(-fractionBits - 1), make(-2, all / 3n)], // Half an ulp of 1, and a third.
    ...[make(bias, all), make(bias + 1), make(bias + 1, bit(1))], // The greatest, infinity and NaN.
  ];
  // Ties for each narrower type, with their neighbours; the ends of f16; and the ends of each integer type.
  const ties = [8, 11, 24]
    .flatMap((place) => [bit(place), bit(place) | bit(place - 1)])
    .flatMap((tie) => [tie, tie | 1n, tie > 0n ? tie - 1n : 0n]);
  const more = [
    ...ties.map((fraction) => make(0, fraction)),
    ...[
      make(15, all - (all >> 11n)),
      make(15, all - (all >> 11n) - 1n),
      make(-25),
      make(-25, 1n),
      make(-24, bit(1)),
      make(-150),
      make(-149, bit(1)),
      make(-134),
      make(127, all),
    ],
    ...[-2, 3, 6, 7, 14, 15, 22, 30, 31, 51, 62, 63].flatMap((exponent) => [make(exponent), make(exponent, all)]),
  ].filter((bits) => bits < make(bias + 1));
  return [...common, ...(isThorough ? more : [])].flatMap((bits) => [bits, bits | (1n << BigInt(widthOf(type) - 1))]);
}

function integerEdges(type: string, isThorough: boolean): bigint[] {
  const width = BigInt(widthOf(type));
  const top = 1n << (width - 1n);
  const common = [0n, 1n, 2n, 3n, 7n, width - 1n, width, top - 1n, top, 0x5555_5555_5555_5555n, 1n << (width / 2n)];
  // Integers that lie on and beside a tie between two floats.
  const ties = [8n, 11n, 24n, 53n].flatMap((precision) => [
    (1n << precision) + 1n,
    (1n << precision) + 3n,
    (top >> 1n) + (top >> (precision + 1n)) + 1n,
  ]);
  return [...common, ...(isThorough ? [...ties, 65519n, 65520n] : [])].flatMap((value) =>
    [value, -value].map((signed) => BigInt.asUintN(Number(width), signed)),
  );
}

/** Every combination of edge values for operands of these types: more values for one operand, fewer for three. */
export function edgeRows(types: readonly string[]): bigint[][] {
  return types.reduce<bigint[][]>(
    (rows, type) => {
      const edges = [
        ...new Set((isFloatType(type) ? floatEdges : integerEdges)(type as FloatType, types.length === 1)),
      ];
      const chosen = types.length < 3 ? edges : edges.filter((_, n) => edges.length < 3 || n % 3 !== 1);
      return rows.flatMap((row) => chosen.map((bits) => [...row, bits]));
    },
    [[]],
  );
}
