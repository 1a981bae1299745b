import { describeWithXeTools } from '../support/xe-tools';
import { range } from './assembly';
import * as scalars from './scalars';
import { buffer, expectFault, loadOwn, run, storeOwn } from './simulate';

type Bits = number | bigint;

function layoutOf(type: string): { count: number; bytes: number } {
  const [, count = 1, width] = /^(?:v(\d+))?[if](\d+)$/.exec(type)!;
  return { count: Number(count), bytes: Number(width) / 8 };
}

function encode(type: string, components: Bits[]): Uint8Array {
  const { bytes } = layoutOf(type);
  return Uint8Array.from(
    components.flatMap((bits) => range(bytes).map((byte) => Number((BigInt(bits) >> BigInt(8 * byte)) & 0xffn))),
  );
}

/** Runs `body`, which makes `%result` from `%in0`, `%in1` and so on. Components are dealt out over the lanes. */
function expectResult(body: string, inputs: [type: string, Bits[]][], [type, expected]: [string, Bits[]]): void {
  const out = buffer(type, new Uint8Array(expected.length * layoutOf(type).bytes));
  const buffers = inputs.map(([type, bits], index) => [`buffer${index}`, buffer(type, encode(type, bits))]);
  run({
    args: { out, ...Object.fromEntries(buffers) },
    groupSize: [expected.length / layoutOf(type).count, 1, 1],
    body: `
      ${inputs.map(([type], index) => loadOwn(`%in${index}`, type, `%buffer${index}`)).join('\n')}
      ${body}
      ${storeOwn('%result', type, '%out')}`,
  });
  expect(out.data).toEqual(encode(type, expected));
}

/** Each case is the operands followed by the result. */
function expectCases(body: string, types: string[], cases: Bits[][]): void {
  const columns = types.map((type, index): [string, Bits[]] => [type, cases.map((row) => row[index]!)]);
  expectResult(body, columns.slice(0, -1), columns.at(-1)!);
}

const f32 = (value: number): bigint => scalars.f32(value)[1];
const f64 = (value: number): bigint => scalars.f64(value)[1];

describeWithXeTools('integer instructions', () => {
  /** What the specification says of operands that are read as signed (s) or unsigned (u). */
  const OPERATIONS: Record<string, ['s' | 'u', (a: bigint, b: bigint) => bigint | boolean]> = {
    OpIAdd: ['u', (a, b) => a + b],
    OpISub: ['u', (a, b) => a - b],
    OpIMul: ['u', (a, b) => a * b],
    OpUDiv: ['u', (a, b) => a / b],
    OpSDiv: ['s', (a, b) => a / b],
    OpUMod: ['u', (a, b) => a % b],
    OpSRem: ['s', (a, b) => a % b],
    OpSMod: ['s', (a, b) => ((a % b) + b) % b],
    OpBitwiseXor: ['u', (a, b) => a ^ b],
    OpBitwiseOr: ['u', (a, b) => a | b],
    OpBitwiseAnd: ['u', (a, b) => a & b],
    OpShiftLeftLogical: ['u', (a, b) => a << b],
    OpShiftRightLogical: ['u', (a, b) => a >> b],
    OpShiftRightArithmetic: ['s', (a, b) => a >> b],
    OpIEqual: ['u', (a, b) => a === b],
    OpINotEqual: ['u', (a, b) => a !== b],
    OpULessThan: ['u', (a, b) => a < b],
    OpSLessThan: ['s', (a, b) => a < b],
    OpULessThanEqual: ['u', (a, b) => a <= b],
    OpSLessThanEqual: ['s', (a, b) => a <= b],
    OpUGreaterThan: ['u', (a, b) => a > b],
    OpSGreaterThan: ['s', (a, b) => a > b],
    OpUGreaterThanEqual: ['u', (a, b) => a >= b],
    OpSGreaterThanEqual: ['s', (a, b) => a >= b],
    u_max: ['u', (a, b) => (a > b ? a : b)],
    s_max: ['s', (a, b) => (a > b ? a : b)],
    s_min: ['s', (a, b) => (a < b ? a : b)],
    u_min: ['u', (a, b) => (a < b ? a : b)],
  };

  test.each([8, 16, 32, 64])('on vectors of i%d', (width) => {
    const top = 1n << BigInt(width - 1);
    const type = `v2i${width}`;
    const lefts = [7n, -7n, 7n, -7n, top, top - 1n, 5n, -1n];
    const rights = [2n, 2n, -2n, -3n, 3n, top - 1n, 5n, top];
    const amounts = [0n, 1n, 2n, 3n, BigInt(width - 1), BigInt(width - 1), 5n, 4n];
    const operations = Object.entries(OPERATIONS);

    // One module holds every operation, each with its own stretch of the output.
    const code = operations.map(([name, [, apply]], index) => {
      const operands = name.includes('Shift') ? '%a %amount' : '%a %b';
      const compute =
        typeof apply(1n, 1n) === 'boolean'
          ? `%is${index} = ${name} %v2bool ${operands}\n%r${index} = OpSelect %${type} %is${index} %ones %null_${type}`
          : `%r${index} = ${name.startsWith('Op') ? `${name} %${type}` : `OpExtInst %${type} %opencl ${name}`} ${operands}`;
      return `${compute}
        %out${index} = OpPtrAccessChain %global_${type} %out %i32_${4 * index}
        ${storeOwn(`%r${index}`, type, `%out${index}`)}`;
    });
    const out = buffer(type, new Uint8Array(operations.length * width));
    const input = (values: bigint[]) => buffer(type, encode(type, values));
    run({
      args: { out, lefts: input(lefts), rights: input(rights), amounts: input(amounts) },
      groupSize: [4, 1, 1],
      declarations: `%ones = OpConstantComposite %${type} %i${width}_1 %i${width}_1`,
      body: [
        loadOwn('%a', type, '%lefts'),
        loadOwn('%b', type, '%rights'),
        loadOwn('%amount', type, '%amounts'),
        ...code,
      ].join('\n'),
    });

    operations.forEach(([name, [reading, apply]], index) => {
      const read = (bits: bigint): bigint => (reading === 's' ? BigInt.asIntN : BigInt.asUintN)(width, bits);
      const expected = lefts.map((a, at) =>
        BigInt(apply(read(a), read((name.includes('Shift') ? amounts : rights)[at]!))),
      );
      expect([name, out.data.slice(index * width, (index + 1) * width)]).toEqual([name, encode(type, expected)]);
    });
  });

  // prettier-ignore
  test.each([
    ['OpLogicalAnd %bool %p %q', [0, 0, 0, 1]],
    ['OpLogicalOr %bool %p %q', [0, 1, 1, 1]],
    ['OpLogicalNot %bool %p', [1, 1, 0, 0]],
    ['OpSelect %bool %p %false %true', [1, 1, 0, 0]],
    ['OpAny %bool %both', [0, 1, 1, 1]],
    ['OpAll %bool %both', [0, 0, 0, 1]],
  ])('%s', (instruction, truths) => {
    const body = `
      %p = OpINotEqual %bool %in0 %i8_0
      %q = OpINotEqual %bool %in1 %i8_0
      %both = OpCompositeConstruct %v2bool %p %q
      %truth = ${instruction}
      %result = OpSelect %i8 %truth %i8_1 %i8_0`;
    expectResult(body, [['i8', [0, 0, 1, 1]], ['i8', [0, 1, 0, 1]]], ['i8', truths]);
  });

  test('extended arithmetic gives both halves', () => {
    const names = ['OpIAddCarry', 'OpISubBorrow', 'OpUMulExtended', 'OpSMulExtended'];
    const out = buffer('v8i64', new BigInt64Array(8));
    const halves = names.flatMap((name) => [`%${name}_0`, `%${name}_1`]);
    run({
      args: { out },
      declarations: '%pair = OpTypeStruct %i64 %i64',
      body: `
        ${names.map((name) => `%${name} = ${name} %pair %i64_3 %i64_m2`).join('\n')}
        ${halves.map((id) => `${id} = OpCompositeExtract %i64 ${id.replace('_', ' ')}`).join('\n')}
        %all = OpCompositeConstruct %v8i64 ${halves.join(' ')}
        OpStore %out %all`,
    });
    expect([...out.data]).toEqual([1n, 1n, 5n, 1n, -6n, 2n, -6n, -1n]);
  });

  test.each([
    ['OpUDiv %i32 %i32_1 %lane', /lane 0 divides by zero/],
    ['OpUMod %i8 %i8_1 %i8_0', /lane 0 divides by zero/],
    ['OpSDiv %i64 %i64_m9223372036854775808 %i64_m1', /divides -9223372036854775808 by -1, which overflows/],
    ['OpSRem %i16 %i16_m32768 %i16_m1', /divides -32768 by -1, which overflows/],
    ['OpSDiv %i32 %i32_1 %undef_i32', /the divisor is undefined/],
    ['OpSMod %i32 %i32_1 %i32_0', /lane 0 divides by zero/],
  ])('%s is a fault', (instruction, message) => expectFault({ body: `%result = ${instruction}` }, message));
});

// prettier-ignore
describeWithXeTools('floating-point instructions and conversions', () => {
  test.each<[string, string[], Bits[][]]>([
    // At 2048, halves are 2 apart: 2049 and 2051 are ties.
    ['OpFAdd %f16', ['f16', 'f16', 'f16'], [[0x6800, 0x3c00, 0x6800], [0x6801, 0x3c00, 0x6802], [1, 1, 2]]],
    ['OpFMul %f16', ['f16', 'f16', 'f16'], [[0x4200, 0xc000, 0xc600], [0x7bff, 0x4000, 0x7c00], [3, 0x3800, 2]]],
    ['OpFAdd %f32', ['f32', 'f32', 'f32'], [[0.1, 0.2, Math.fround(0.1) + Math.fround(0.2)].map(f32)]],
    ['OpFMul %f64', ['f64', 'f64', 'f64'], [[0.1, 3, 0.1 * 3].map(f64)]],
    // (1 + e)(1 - e) - 1 is -e^2 only if the product is not rounded.
    ['OpExtInst %f16 %opencl fma', ['f16', 'f16', 'f16', 'f16'], [[0x3c01, 0x3bfe, 0xbc00, 0x8010]]],
    ['OpExtInst %f32 %opencl fma', ['f32', 'f32', 'f32', 'f32'], [[1 + 2 ** -23, 1 - 2 ** -23, -1, -(2 ** -46)].map(f32)]],
    ['OpExtInst %f64 %opencl fma', ['f64', 'f64', 'f64', 'f64'], [[1 + 2 ** -52, 1 - 2 ** -52, -1, -(2 ** -104)].map(f64)]],
    ['OpFConvert %f16', ['f32', 'f16'], [
      [f32(1 + 2 ** -11), 0x3c00], [f32(1 + 3 * 2 ** -11), 0x3c02], [f32(2 - 2 ** -12), 0x4000],
      [f32(65519), 0x7bff], [f32(65520), 0x7c00], [f32(-1e9), 0xfc00], [f32(-0), 0x8000], [0x7fc00000, 0x7e00],
      [f32(2 ** -25), 0], [f32(1.5 * 2 ** -25), 1], [f32(1.5 * 2 ** -24), 2], [f32(2 ** -14 - 2 ** -26), 0x400],
    ]],
    // Rounding through f32 would make this a tie.
    ['OpFConvert %f16', ['f64', 'f16'], [[f64(1 + 2 ** -11 + 2 ** -40), 0x3c01]]],
    ['OpFConvert %f32', ['f16', 'f32'], [
      [1, f32(2 ** -24)], [0x7bff, f32(65504)], [0xfc00, f32(-Infinity)], [0x8000, f32(-0)], [0x7e00, 0x7fc00000],
    ]],
    ['OpConvertFToBF16INTEL %i16', ['f32', 'i16'], [
      [0x3f808000, 0x3f80], [0x3f818000, 0x3f82], [0x3f808001, 0x3f81], [0x7f7fffff, 0x7f80], [0x7fffffff, 0x7fff],
    ]],
    ['OpConvertBF16ToFINTEL %f32', ['i16', 'f32'], [[0xbfa0, f32(-1.25)]]],
    ['OpUConvert %i64', ['i8', 'i64'], [[-1, 255]]],
    ['OpSConvert %i64', ['i8', 'i64'], [[-2, -2], [127, 127]]],
    ['OpSConvert %i16', ['i64', 'i16'], [[0x123456789n, 0x6789]]],
  ])('%s on %j', (instruction, types, cases) => {
    expectCases(`%result = ${instruction} ${range(types.length - 1).map((index) => `%in${index}`).join(' ')}`, types, cases);
  });

  test('OpVectorTimesScalar and OpDot', () => {
    const body = '%scaled = OpVectorTimesScalar %v2f64 %in0 %f64_10\n%result = OpDot %f64 %scaled %in1';
    expectResult(body, [['v2f64', [1, 2].map(f64)], ['v2f64', [3, 4].map(f64)]], ['f64', [f64(110)]]);
  });

  test.each<[string, Bits[], string, Bits[]]>([
    ['v4i8', [1, 2, 3, 4], 'i32', [0x04030201]],
    ['v2i64', [0x0004000300020001n, 0x0008000700060005n], 'v8f16', [1, 2, 3, 4, 5, 6, 7, 8]],
    ['v2f32', [1, 2], 'f64', [0x200000001n]],
    ['f32', [0x3f800000], 'i32', [0x3f800000]],
  ])('OpBitcast of %s puts lower components in lower bits', (from, input, to, output) => {
    expectResult(`%result = OpBitcast %${to} %in0`, [[from, input]], [to, output]);
  });
});

// prettier-ignore
describeWithXeTools('composite instructions', () => {
  const big = (value: number): bigint => BigInt(value) * 0x100000001n;

  test.each([
    ['OpVectorShuffle %v4i64 %in0 %in1 5 0 3 3', [6, 1, 4, 4]],
    ['OpCompositeInsert %v4i64 %third %in1 1', [5, 3, 7, 8]],
    ['OpCompositeConstruct %v4i64 %third %pair %third', [3, 8, 5, 3]],
    ['OpSelect %v4i64 %pattern %in0 %in1', [1, 6, 7, 4]],
    ['OpVectorInsertDynamic %v4i64 %in1 %third %i32_2', [5, 6, 3, 8]],
    ['OpSelect %v4i64 %false %in0 %in1', [5, 6, 7, 8]],
  ])('%s', (instruction, expected) => {
    const body = `
      %third = OpCompositeExtract %i64 %in0 2
      %pair = OpVectorShuffle %v2i64 %in1 %in1 3 0
      %pattern = OpCompositeConstruct %v4bool %true %false %false %true
      %result = ${instruction}`;
    expectResult(body, [['v4i64', [1, 2, 3, 4].map(big)], ['v4i64', [5, 6, 7, 8].map(big)]], ['v4i64', expected.map(big)]);
  });

  test('each lane has its own dynamic index, which must be in range', () => {
    const body = '%result = OpVectorExtractDynamic %i64 %in0 %lane';
    expectResult(body, [['v2i64', [1, 2, 3, 4].map(big)]], ['i64', [1, 4].map(big)]);
    expectFault({ body: '%x = OpVectorExtractDynamic %i32 %null_v4i32 %lane' }, /lane 4, <4 x i32> has no component 4/);
    expectFault({ body: '%x = OpVectorInsertDynamic %v4i32 %null_v4i32 %lane %i32_m1' }, /has no component -1/);
  });
});
