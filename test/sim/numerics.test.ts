// Scalar results at the edges of each type. The expected values follow from the specifications and IEEE 754.
import { describeWithXeTools } from '../support/xe-tools';
import {
  bool,
  type Case,
  expectCases,
  expectUndefined,
  f32,
  f64,
  half,
  i16,
  i32,
  i64,
  i8,
  type Scalar,
  singleBits,
} from './scalars';
import { expectBuildFailure } from './simulate';

const SATURATED = 'SaturatedConversion';

// prettier-ignore
describeWithXeTools('scalar results', () => {
  test('integers and booleans', () => expectCases([
    ['OpSNegate', [i8(5)], i8(-5)], ['OpNot', [i16(5)], i16(-6)], ['OpBitCount', [i64(-2)], i32(63)],
    ['popcount', [i8(-1)], i8(8)], ['s_abs', [i16(-7)], i16(7)], ['s_abs', [i64(-(2n ** 63n))], i64(2n ** 63n)],
    ['u_abs', [i8(200)], i8(200)], ['clz', [i8(0)], i8(8)], ['clz', [i16(5)], i16(13)], ['clz', [i64(-1)], i64(0)],
    ['ctz', [i16(0)], i16(16)], ['ctz', [i64(2n ** 40n)], i64(40)],
    ['s_mul_hi', [i8(-128), i8(3)], i8(-2)], ['s_mul_hi', [i64(-1), i64(2)], i64(-1)],
    ['u_mul_hi', [i8(128), i8(3)], i8(1)], ['u_mul_hi', [i64(-1), i64(-1)], i64(-2)],
    ['s_clamp', [i8(-9), i8(-3), i8(4)], i8(-3)], ['u_clamp', [i8(-9), i8(3), i8(200)], i8(200)],
    ...[false, true].flatMap((p) => [false, true].flatMap((q): Case[] => [
      ['OpLogicalEqual', [bool(p), bool(q)], bool(p === q)], ['OpLogicalNotEqual', [bool(p), bool(q)], bool(p !== q)],
    ])),
  ]));

  test('floating-point arithmetic', () => expectCases([
    ['OpFNegate', [f32(0)], f32(-0)], ['OpFNegate', [half(0x7e01)], half(0xfe01)],
    ['OpFSub', [f32(1), f32(2 ** -25)], f32(1)], ['OpFSub', [f64(0.3), f64(0.1)], f64(0.3 - 0.1)],
    ['OpFDiv', [f32(1), f32(3)], f32(1 / 3)], ['OpFDiv', [half(0x3c00), half(0x4200)], half(0x3555)],
    ['OpFDiv', [f64(-1), f64(0)], f64(-Infinity)],
    ['OpFRem', [f32(-7), f32(3)], f32(-1)], ['OpFMod', [f32(-7), f32(3)], f32(2)], ['OpFMod', [f64(7), f64(-3)], f64(-2)],
  ]));

  test('floating-point comparisons and classes', () => {
    const ORDERED: Record<string, (a: number, b: number) => boolean> = {
      Equal: (a, b) => a === b, NotEqual: (a, b) => a < b || a > b, LessThan: (a, b) => a < b,
      GreaterThan: (a, b) => a > b, LessThanEqual: (a, b) => a <= b, GreaterThanEqual: (a, b) => a >= b,
    };
    const comparisons = ([[1, 2], [2, 1], [0, -0], [NaN, 1], [1, NaN]] as const).flatMap(([a, b]): Case[] => {
      const [operands, isUnordered] = [[f32(a), f32(b)], Number.isNaN(a + b)];
      return [
        ['OpOrdered', operands, bool(!isUnordered)], ['OpUnordered', operands, bool(isUnordered)],
        ['OpLessOrGreater', operands, bool(a < b || a > b)],
        ...Object.entries(ORDERED).flatMap(([name, holds]): Case[] => [
          [`OpFOrd${name}`, operands, bool(holds(a, b))], [`OpFUnord${name}`, operands, bool(isUnordered || holds(a, b))],
        ]),
      ];
    });
    const CLASSES: [Scalar, string][] = [
      [half(0x7e00), 'IsNan'], [half(0xfc00), 'IsInf SignBitSet'], [half(0x3ff), 'IsFinite'], [half(0x400), 'IsFinite IsNormal'],
      [f32(2 ** -127), 'IsFinite'], [f32(2 ** -126), 'IsFinite IsNormal'], [f32(-0), 'IsFinite SignBitSet'],
      [f64(2 ** -1023), 'IsFinite'], [f64(2 ** -1022), 'IsFinite IsNormal'],
    ];
    const classes = CLASSES.flatMap(([value, truths]) =>
      ['IsNan', 'IsInf', 'IsFinite', 'IsNormal', 'SignBitSet'].map((name): Case => [`Op${name}`, [value], bool(truths.includes(name))]));
    expectCases([...comparisons, ...classes]);
  });

  test('OpenCL.std functions', () => {
    const NATIVE = ['cos', 'exp', 'log', 'log2', 'log10', 'sin', 'sqrt', 'tan'] as const;
    const NAMED_ALIKE = [...NATIVE, 'acos', 'asin', 'asinh', 'atan', 'atanh', 'cbrt', 'cosh', 'expm1', 'log1p', 'sinh', 'tanh'] as const;
    expectCases([
      ...NAMED_ALIKE.map((name): Case => [name, [f32(0.75)], f32(Math[name](0.75))]),
      ...NATIVE.map((name): Case => [`native_${name}`, [f32(0.75)], f32(Math[name](0.75))]),
      ['acosh', [f32(2)], f32(Math.acosh(2))], ['erf', [f32(1)], f32(0.8427007929497149)], ['erfc', [f32(1)], f32(0.15729920705028513)],
      ['exp2', [half(0x4200)], half(0x4800)], ['native_exp2', [f32(3)], f32(8)], ['exp10', [f32(3)], f32(1000)],
      ['rsqrt', [f64(16)], f64(0.25)], ['native_rsqrt', [f32(16)], f32(0.25)], ['native_recip', [f32(4)], f32(0.25)],
      ['native_divide', [f32(3), f32(4)], f32(0.75)], ['mad', [f32(2), f32(3), f32(4)], f32(10)],
      ['ceil', [f32(-0.5)], f32(-0)], ['floor', [f32(-0.5)], f32(-1)], ['trunc', [f32(-1.75)], f32(-1)],
      ['round', [f32(-2.5)], f32(-3)], ['rint', [f32(-2.5)], f32(-2)], ['rint', [f32(3.5)], f32(4)],
      ['fabs', [half(0xfe01)], half(0x7e01)], ['copysign', [f64(3), f64(-0)], f64(-3)],
      ['atan2', [f32(1), f32(-2)], f32(Math.atan2(1, -2))], ['hypot', [f32(3), f32(4)], f32(5)],
      ['fmod', [f32(-8), f32(3)], f32(-2)], ['remainder', [f32(-8), f32(3)], f32(1)],
      ['pow', [f32(-2), f32(3)], f32(-8)], ['pown', [f32(-2), i32(-3)], f32(-0.125)], ['ldexp', [f32(3), i32(-2)], f32(0.75)],
      ['fmin', [f32(NaN), f32(1)], f32(1)], ['fmin', [f32(2), f32(1)], f32(1)], ['fmin', [f32(0), f32(-0)], f32(0)],
      ['fmax', [f32(1), f32(NaN)], f32(1)], ['fmax', [f32(1), f32(2)], f32(2)], ['fmax', [f32(-0), f32(0)], f32(-0)],
      ['fclamp', [f32(9), f32(-1), f32(2)], f32(2)],
    ]);
  });

  test('conversions', () => expectCases([
    ['OpConvertSToF', [i8(-3)], f32(-3)], ['OpConvertUToF', [i8(-3)], f32(253)], ['OpConvertSToF', [i32(0)], f32(0)],
    ['OpConvertSToF', [i64(-(2n ** 63n))], f64(-(2 ** 63))], ['OpConvertUToF', [i32(65520)], half(0x7c00)],
    // Rounding through f64 would make this a tie.
    ['OpConvertUToF', [i64(2n ** 63n + 2n ** 39n + 1n)], f32(2 ** 63 + 2 ** 40)],
    ['OpConvertFToS', [f32(-128.75)], i8(-128)], ['OpConvertFToU', [f32(-0.75)], i8(0)],
    ['OpConvertFToU', [f64(2 ** 64 - 2048)], i64(2n ** 64n - 2048n)],
    [`OpConvertFToS, ${SATURATED}`, [f32(2 ** 63)], i64(2n ** 63n - 1n)], [`OpConvertFToS, ${SATURATED}`, [f32(NaN)], i32(0)],
    [`OpConvertFToS, ${SATURATED}`, [f32(-Infinity)], i16(-32768)], [`OpConvertFToU, ${SATURATED}`, [f32(-5)], i8(0)],
    [`OpSConvert, ${SATURATED}`, [i32(-300)], i8(-128)], [`OpUConvert, ${SATURATED}`, [i32(-300)], i8(255)],
    ['OpSatConvertSToU', [i32(-1)], i32(0)], ['OpSatConvertSToU', [i32(300)], i8(255)], ['OpSatConvertUToS', [i16(-1)], i16(32767)],
    ['OpRoundFToTF32INTEL', [f32(1 + 2 ** -11)], f32(1)], ['OpRoundFToTF32INTEL', [f32(1 + 3 * 2 ** -11)], f32(1 + 2 ** -9)],
    ['OpRoundFToTF32INTEL', [f32(-(2 ** -127))], f32(-0)], ['OpRoundFToTF32INTEL', [f32(2 ** -126)], f32(2 ** -126)],
    ['OpRoundFToTF32INTEL', [singleBits(0x7f7fffff)], f32(Infinity)], ['OpRoundFToTF32INTEL', [singleBits(0x7f800001)], f32(NaN)],
  ]));

  test('rounding modes', () => {
    const TOP = 2 ** 24;
    const BY_MODE: [string, Scalar, [RTE: Scalar, RTZ: Scalar, RTP: Scalar, RTN: Scalar]][] = [
      ['OpConvertFToS', f32(-2.5), [i32(-2), i32(-2), i32(-2), i32(-3)]],
      ['OpConvertFToU', f32(3.5), [i32(4), i32(3), i32(4), i32(3)]],
      ['OpConvertSToF', i32(-TOP - 3), [f32(-TOP - 4), f32(-TOP - 2), f32(-TOP - 2), f32(-TOP - 4)]],
      ['OpConvertUToF', i64(-1), [f64(2 ** 64), f64(2 ** 64 - 2048), f64(2 ** 64), f64(2 ** 64 - 2048)]],
      ['OpFConvert', f32(1e9), [half(0x7c00), half(0x7bff), half(0x7c00), half(0x7bff)]],
      ['OpFConvert', f32(-1e-20), [half(0x8000), half(0x8000), half(0x8000), half(0x8001)]],
      ['OpFConvert', f64(1 + 2 ** -30), [f32(1), f32(1), f32(1 + 2 ** -23), f32(1)]],
      ['OpFConvert', f64(-Infinity), [f32(-Infinity), f32(-Infinity), f32(-Infinity), f32(-Infinity)]],
    ];
    expectCases(BY_MODE.flatMap(([name, operand, results]) =>
      ['RTE', 'RTZ', 'RTP', 'RTN'].map((mode, index): Case => [`${name}, FPRoundingMode ${mode}`, [operand], results[index]!])));
  });

  test.each<[string, Scalar[], string]>([
    ['OpConvertFToS', [f32(128)], 'i8'], ['OpConvertFToU', [f32(-1)], 'i64'], ['OpConvertFToS', [f32(NaN)], 'i32'],
    ['OpFRem', [f32(1), f32(-0)], 'f32'], ['s_clamp', [i8(0), i8(1), i8(-1)], 'i8'],
    ['OpShiftLeftLogical', [i8(1), i32(8)], 'i8'], ['OpShiftRightLogical', [i32(1), i64(2 ** 32)], 'i32'],
    ['OpShiftRightArithmetic', [i64(1), i32(64)], 'i64'],
  ])('%s out of range gives an undefined value (%#)', (name, operands, type) => expectUndefined(name, operands, type));

  test.each([
    ['OpFAdd %f32 %f32_1 %f32_1', 'FPRoundingMode RTZ', /only a conversion to or from a float/],
    ['OpConvertSToF %f32 %lane', SATURATED, /only a conversion to an integer/],
    ['OpExtInst %f16 %opencl native_exp %f16_1', '', /native function works on f32/],
    ['OpExtInst %f32 %opencl pown %f32_1 %i64_1', '', /exponent must have 32 bits/],
    ['OpRoundFToTF32INTEL %f16 %f16_1', '', /works on f32/],
    ['OpConvertPtrToU %i64 %lane', '', /cannot convert i32 to i64/],
    ['OpIAddCarry %i32 %lane %lane', '', /must be a structure of two/],
  ])('%s %s does not build', (instruction, decoration, message) => {
    expectBuildFailure({ body: `%x = ${instruction}`, decorations: decoration && `OpDecorate %x ${decoration}` }, message);
  });
});
