// A few ordinary values for each op. Edge values are compared with MLIR's own runner.
import type { ElementType, KernelBuilder } from '../../../lib';
import type { Untyped, UntypedBuilder } from '../../support/kernel-case';
import { roundTo } from '../../support/numbers';
import { type Data, type OpCase, pure, range, row, scalar, sum } from '../op-case';

type Table<Reference> = Partial<Record<keyof KernelBuilder, Reference>>;
const entries = <Reference>(table: Table<Reference>) => Object.entries(table) as [keyof KernelBuilder, Reference][];

/** Applies an op to vectors, and then to their first elements as scalars. */
function lanewise(
  name: string,
  inputs: Data[],
  apply: (x: UntypedBuilder, ...operands: Untyped[]) => Untyped,
  outputs: Data[],
  tolerance?: number,
): OpCase {
  const withScalars = (rows: Data[]) => [...rows, ...rows.map(({ dtype, values }) => scalar(dtype, values[0]!))];
  const { length } = inputs;
  const both = (x: UntypedBuilder, ...values: Untyped[]) =>
    [apply(x, ...values.slice(0, length)), apply(x, ...values.slice(length))].flat();
  return pure(name, withScalars(inputs), both, withScalars(outputs), tolerance);
}

const zip = <T>(rows: Data[], combine: (...values: number[]) => T): T[] =>
  rows[0]!.values.map((_, n) => combine(...rows.map(({ values }) => values[n]!)));

const BITS = { i8: 8, i16: 16, i32: 32, i64: 64, index: 64 } as const;

/** `unsigned` reads a value's bits as the type's width has them. */
function integerOps(bits: number): Table<(a: bigint, b: bigint) => bigint | bigint[]> {
  const unsigned = (value: bigint) => BigInt.asUintN(bits, value);
  const digits = (value: bigint) => unsigned(value).toString(2).padStart(bits, '0');
  return {
    addi: (a, b) => a + b,
    subi: (a, b) => a - b,
    muli: (a, b) => a * b,
    divsi: (a, b) => a / b,
    divui: (a, b) => unsigned(a) / unsigned(b),
    remsi: (a, b) => a % b,
    remui: (a, b) => unsigned(a) % unsigned(b),
    ceildivsi: (a, b) => BigInt(Math.ceil(Number(a) / Number(b))),
    ceildivui: (a, b) => (unsigned(a) + unsigned(b) - 1n) / unsigned(b),
    floordivsi: (a, b) => BigInt(Math.floor(Number(a) / Number(b))),
    minsi: (a, b) => (a < b ? a : b),
    maxsi: (a, b) => (a > b ? a : b),
    minui: (a, b) => (unsigned(a) < unsigned(b) ? a : b),
    maxui: (a, b) => (unsigned(a) > unsigned(b) ? a : b),
    andi: (a, b) => a & b,
    ori: (a, b) => a | b,
    xori: (a, b) => a ^ b,
    shli: (a, b) => a << b,
    shrsi: (a, b) => a >> b,
    shrui: (a, b) => unsigned(a) >> b,
    ipowi: (a, b) => a ** b,
    adduiExtended: (a, b) => [a + b, (unsigned(a) + unsigned(b)) >> BigInt(bits)],
    mulsiExtended: (a, b) => [a * b, (a * b) >> BigInt(bits)],
    muluiExtended: (a, b) => [a * b, (unsigned(a) * unsigned(b)) >> BigInt(bits)],
    absi: (a) => (a < 0n ? -a : a),
    ctlz: (a) => BigInt(digits(a).indexOf('1')),
    cttz: (a) => BigInt(bits - 1 - digits(a).lastIndexOf('1')),
    ctpop: (a) => BigInt(digits(a).replaceAll('0', '').length),
  };
}

const integers = Object.entries(BITS).flatMap(([dtype, bits]) =>
  entries(integerOps(bits)).map(([name, reference]) => {
    const inputs = [row(dtype as ElementType, [-7, 100, 12, -2, 5]), row(dtype as ElementType, [2, 3, 4, 5, 5])].slice(
      0,
      reference.length,
    );
    const results = zip(inputs, (a, b = 0) => [reference(BigInt(a), BigInt(b))].flat());
    const outputs = results[0]!.map((_, n) =>
      row(
        name === 'adduiExtended' && n === 1 ? 'i1' : (dtype as ElementType),
        results.map((result) => Number(BigInt.asIntN(bits, result[n]!))),
      ),
    );
    return lanewise(`${name} of ${dtype}`, inputs, (x, ...operands) => x[name](...operands), outputs);
  }),
);

/** By its Taylor series, which is ample for small arguments. */
function erf(value: number): number {
  const factorial = (n: number): number => (n === 0 ? 1 : n * factorial(n - 1));
  return (
    (2 / Math.sqrt(Math.PI)) *
    sum(range(40).map((n) => ((-1) ** n * value ** (2 * n + 1)) / (factorial(n) * (2 * n + 1))))
  );
}

type FloatReference = (a: number, b: number, c: number) => number;

const EXACT: Table<FloatReference> = {
  addf: (a, b) => a + b,
  subf: (a, b) => a - b,
  mulf: (a, b) => a * b,
  remf: (a, b) => a % b,
  minimumf: (a, b) => Math.min(a, b),
  maximumf: (a, b) => Math.max(a, b),
  minnumf: (a, b) => (Number.isNaN(a) ? b : Math.min(a, b)),
  maxnumf: (a, b) => (Number.isNaN(a) ? b : Math.max(a, b)),
  copysign: (a, b) => Math.abs(a) * Math.sign(b),
  fma: (a, b, c) => a * b + c,
  clampf: (a, b, c) => Math.max(Math.min(a, c), b),
  negf: (a) => -a,
  absf: Math.abs,
  ceil: Math.ceil,
  floor: Math.floor,
  trunc: Math.trunc,
  round: (a) => Math.sign(a) * Math.round(Math.abs(a)),
  roundeven: (a) => (Math.abs(a % 1) === 0.5 ? 2 * Math.round(a / 2) : Math.round(a)),
};

// prettier-ignore
const IN_JAVASCRIPT = [
  'sqrt', 'cbrt', 'exp', 'expm1', 'log', 'log2', 'log10', 'log1p', 'sin', 'cos', 'tan', 'asin', 'acos', 'atan', 'sinh',
  'cosh', 'tanh', 'asinh', 'acosh', 'atanh', 'atan2',
] as const;

const APPROXIMATE: Table<FloatReference> = {
  ...Object.fromEntries(IN_JAVASCRIPT.map((name) => [name, Math[name]])),
  erf,
  divf: (a, b) => a / b,
  powf: (a, b) => a ** b,
  rsqrt: (a) => 1 / Math.sqrt(a),
  exp2: (a) => 2 ** a,
  erfc: (a) => 1 - erf(a),
};

const TOLERANCES = { f16: 2 ** -9, bf16: 2 ** -6, f32: 2 ** -20, f64: 2 ** -44 } as const;
const FLOATS = Object.keys(TOLERANCES) as (keyof typeof TOLERANCES)[];

function floatCases(table: Table<FloatReference>, columns: number[][], isExact: boolean): OpCase[] {
  return FLOATS.flatMap((dtype) =>
    entries(table).map(([name, reference]) => {
      const inputs = columns.slice(0, reference.length).map((values) => row(dtype, values));
      const output = row(
        dtype,
        zip(inputs, (a, b, c) => roundTo(dtype, reference(a, b, c))),
      );
      return lanewise(
        `${name} of ${dtype}`,
        inputs,
        (x, ...operands) => x[name](...operands),
        [output],
        isExact ? undefined : TOLERANCES[dtype],
      );
    }),
  );
}

const floats = [
  ...floatCases(
    EXACT,
    [
      [2.5, -1.5, 7.25, -3.75, NaN],
      [-2, 0.625, 3, -5, 1],
      [1, 4, 5, -4, 2],
    ],
    true,
  ),
  ...floatCases(
    APPROXIMATE,
    [
      [0.75, 0.125, -0.5, 1.25],
      [1.5, -2, 3, 0.5],
    ],
    false,
  ),
  ...FLOATS.map((dtype) =>
    lanewise(
      `fpowi of ${dtype}`,
      [row(dtype, [1.5, -2, 4]), row('i32', [2, 3, -1])],
      (x, a, b) => x.fpowi(a, b),
      [row(dtype, [2.25, -8, 0.25])],
      TOLERANCES[dtype],
    ),
  ),
];

const SUBNORMALS = { f16: 2 ** -20, bf16: 2 ** -130, f32: 2 ** -140, f64: 2 ** -1050 };

const classes = FLOATS.map((dtype) =>
  lanewise(
    `isnan, isinf, isfinite and isnormal of ${dtype}`,
    [row(dtype, [1.5, NaN, -Infinity, 0, SUBNORMALS[dtype]])],
    (x, v) => [x.isnan(v), x.isinf(v), x.isfinite(v), x.isnormal(v)],
    [
      [0, 1, 0, 0, 0],
      [0, 0, 1, 0, 0],
      [1, 0, 0, 1, 1],
      [1, 0, 0, 0, 0],
    ].map((flags) => row('i1', flags)),
  ),
);

/** Of each predicate, on 1 and 2, 2 and 2, 2 and 1, and last on -1 and 1 or on NaN and 1. */
const TRUTHS = {
  cmpi: {
    eq: '0100',
    ne: '1011',
    slt: '1001',
    sle: '1101',
    sgt: '0010',
    sge: '0110',
    ult: '1000',
    ule: '1100',
    ugt: '0011',
    uge: '0111',
  },
  cmpf: {
    ...{ false: '0000', oeq: '0100', ogt: '0010', oge: '0110', olt: '1000', ole: '1100', one: '1010', ord: '1110' },
    ...{ true: '1111', ueq: '0101', ugt: '0011', uge: '0111', ult: '1001', ule: '1101', une: '1011', uno: '0001' },
  },
};

const comparisons = (['i8', 'i32', 'index', ...FLOATS] as const).flatMap((dtype) => {
  const name = dtype in BITS ? 'cmpi' : 'cmpf';
  const inputs = [row(dtype, [1, 2, 2, dtype in BITS ? -1 : NaN]), row(dtype, [2, 2, 1, 1])];
  return [
    lanewise(
      `${name} of ${dtype}, with every predicate`,
      inputs,
      (x, a, b) => Object.keys(TRUTHS[name]).map((predicate) => x[name](predicate, a, b)),
      Object.values(TRUTHS[name]).map((flags) => row('i1', Array.from(flags, Number))),
    ),
    pure(
      `select of ${dtype}, by element, as a whole and with a plain 0`,
      [row('i1', [1, 0, 1]), scalar('i1', 0), row(dtype, [1, 2, 3]), row(dtype, [4, 5, 6])],
      (x, flags, flag, a, b) => [x.select(flags, a, b), x.select(flag, a, b), x.select(flags, 0, b)],
      [row(dtype, [1, 5, 3]), row(dtype, [4, 5, 6]), row(dtype, [0, 5, 0])],
    ),
  ];
});

// prettier-ignore
const CASTS: [keyof KernelBuilder, ElementType, number[], ElementType, number[]][] = [
  ['extsi', 'i8', [-3, 100], 'i32', [-3, 100]],
  ['extsi', 'i1', [1, 0], 'i64', [-1, 0]],
  ['extsi', 'u8', [253, 100], 'i16', [-3, 100]],
  ['extui', 'i8', [-3, 100], 'i16', [253, 100]],
  ['extui', 'i32', [-1, 5], 'i64', [2 ** 32 - 1, 5]],
  ['trunci', 'i32', [0x1234, -129], 'i8', [0x34, 127]],
  ['trunci', 'i64', [3, 2], 'i1', [1, 0]],
  ['extf', 'f16', [1.5, -65504], 'f32', [1.5, -65504]],
  ['extf', 'bf16', [2 ** 100, -0.375], 'f64', [2 ** 100, -0.375]],
  ['truncf', 'f32', [2049, 2051], 'f16', [2048, 2052]],
  ['truncf', 'f32', [2049, 2 ** 100], 'tf32', [2048, 2 ** 100]],
  ['truncf', 'f64', [257, 259], 'bf16', [256, 260]],
  ['sitofp', 'i8', [-3, 100], 'f16', [-3, 100]],
  ['sitofp', 'i64', [2 ** 24 + 1, -5], 'f32', [2 ** 24, -5]],
  ['uitofp', 'i8', [-3, 100], 'bf16', [253, 100]],
  ['uitofp', 'i32', [-1, 5], 'f64', [2 ** 32 - 1, 5]],
  ['fptosi', 'f32', [-2.75, 100.5], 'i32', [-2, 100]],
  ['fptosi', 'f16', [-2.75, 100.5], 'i8', [-2, 100]],
  ['fptoui', 'f32', [200.75, 3], 'u8', [200, 3]],
  ['fptoui', 'f64', [2 ** 32 - 1, 3], 'i32', [-1, 3]],
  ['indexCast', 'i32', [-3, 7], 'index', [-3, 7]],
  ['indexCast', 'index', [2 ** 32 + 5, -1], 'i32', [5, -1]],
  ['indexCastui', 'i8', [-3, 7], 'index', [253, 7]],
  ['bitcast', 'f32', [1, -2], 'i32', [0x3f800000, -0x40000000]],
  ['bitcast', 'i16', [0x3c00, 0x4200], 'f16', [1, 3]],
  ['bitcast', 'f16', [2, 1.875], 'bf16', [2, 1]],
];

const casts = CASTS.map(([name, from, given, to, expected]) =>
  lanewise(`${name} from ${from} to ${to}`, [row(from, given)], (x, v) => x[name](v, to), [row(to, expected)]),
);

const plain = pure(
  'plain numbers and booleans take the type of the other operand, on either side',
  [row('f16', [1, 3]), row('i8', [1, 3]), row('i1', [0, 1])],
  (x, halves, bytes, flags) => [
    x.subf(0, halves),
    x.mulf(halves, 0),
    x.fma(2, halves, 0),
    x.fpowi(halves, 0),
    x.shli(1n, bytes),
    x.xori(flags, true),
    x.andi(false, flags),
  ],
  [
    row('f16', [-1, -3]),
    row('f16', [0, 0]),
    row('f16', [2, 6]),
    row('f16', [1, 1]),
    row('i8', [2, 8]),
    row('i1', [1, 0]),
    row('i1', [0, 0]),
  ],
);

export const ELEMENTWISE_CASES = [...integers, ...floats, ...classes, ...comparisons, ...casts, plain];
