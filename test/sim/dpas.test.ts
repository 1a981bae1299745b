import { describeWithXeTools } from '../support/xe-tools';
import { int, range } from './assembly';
import {
  buffer,
  expectBuildFailure,
  expectFault,
  expectUnsupported,
  type Launch,
  loadOwn,
  run,
  storeOwn,
} from './simulate';

/** An input type: its flags for one operand, and some of its numbers with their encodings. */
interface Input {
  flags: (operand: 'A' | 'B') => string;
  bits: number;
  samples: [value: number, encoding: number][];
}

// prettier-ignore
const INPUTS = {
  f16: {
    flags: (operand) => `Matrix${operand}PackedFloat16INTEL`,
    bits: 16,
    samples: [[0, 0], [1, 0x3c00], [-2, 0xc000], [0.5, 0x3800], [3, 0x4200], [-1.25, 0xbd00], [100, 0x5640]],
  },
  bf16: {
    flags: (operand) => `Matrix${operand}PackedBFloat16INTEL`,
    bits: 16,
    samples: [[0, 0], [1, 0x3f80], [-2, 0xc000], [0.5, 0x3f00], [3, 0x4040], [-1.25, 0xbfa0], [100, 0x42c8]],
  },
  i8: {
    flags: (operand) => `Matrix${operand}PackedInt8INTEL|Matrix${operand}SignedComponentsINTEL`,
    bits: 8,
    samples: [[0, 0], [1, 1], [-1, 0xff], [127, 0x7f], [-128, 0x80], [5, 5], [-7, 0xf9]],
  },
  u8: {
    flags: (operand) => `Matrix${operand}PackedInt8INTEL`,
    bits: 8,
    samples: [[0, 0], [1, 1], [255, 0xff], [127, 0x7f], [128, 0x80], [5, 5], [249, 0xf9]],
  },
} satisfies Record<string, Input>;

type InputName = keyof typeof INPUTS;

const F16 = `${INPUTS.f16.flags('A')}|${INPUTS.f16.flags('B')}`;

/** A kernel with one instruction, whose operands default to valid ones. */
function only({ type = 'v8f32', k = 16, a = '%null_v8i16', b = '%null_v8i32', flags = F16 }): Launch {
  return { body: `%d = OpSubgroupMatrixMultiplyAccumulateINTEL %${type} ${int(k)} ${a} ${b} %null_${type} ${flags}` };
}

/** A kernel that imports a built-in function and calls it. The result is `%d`. */
function calling(symbol: string, types: string[], operands = types.map((type) => `%null_${type}`)): Launch {
  const result = `%${types.at(-1)}`;
  return {
    version: '1.2',
    target: { subgroupSize: 8 },
    decorations: `OpDecorate %mad LinkageAttributes "${symbol}" Import`,
    functions: `
      %mad_type = OpTypeFunction ${result} ${types.map((type) => `%${type}`).join(' ')}
      %mad = OpFunction ${result} None %mad_type
      ${types.map((type, index) => `%operand${index} = OpFunctionParameter %${type}`).join('\n')}
      OpFunctionEnd`,
    body: `%d = OpFunctionCall ${result} %mad ${operands.join(' ')}`,
  };
}

describeWithXeTools('DPAS', () => {
  // The symbols are those that Clang gives the declarations of the OpenCL extension.
  test.each<[InputName, InputName, rows: number, lanes: number, symbol: string]>([
    ['f16', 'f16', 8, 16, ''],
    ['f16', 'f16', 1, 16, ''],
    ['bf16', 'bf16', 4, 16, ''],
    ['i8', 'i8', 8, 16, ''],
    ['i8', 'u8', 2, 16, ''],
    ['u8', 'i8', 1, 16, ''],
    ['u8', 'u8', 4, 16, ''],
    ['f16', 'f16', 8, 8, ''],
    ['bf16', 'bf16', 1, 8, ''],
    ['i8', 'u8', 4, 8, ''],
    ['f16', 'f16', 8, 8, '_Z38intel_sub_group_f16_f16_matrix_mad_k16Dv8_iS_Dv8_f'],
    ['bf16', 'bf16', 1, 8, '_Z40intel_sub_group_bf16_bf16_matrix_mad_k16iDv8_if'],
    ['i8', 'i8', 8, 8, '_Z36intel_sub_group_i8_i8_matrix_mad_k32Dv8_iS_S_'],
    ['i8', 'u8', 2, 8, '_Z36intel_sub_group_i8_u8_matrix_mad_k32Dv2_iDv8_jS_'],
    ['u8', 'i8', 8, 8, '_Z36intel_sub_group_u8_i8_matrix_mad_k32Dv8_jDv8_iS0_'],
    ['u8', 'u8', 4, 8, '_Z36intel_sub_group_u8_u8_matrix_mad_k32Dv4_jDv8_jDv4_i'],
  ])('%s by %s with M = %d and N = %d %s', (nameOfA, nameOfB, rows, lanes, symbol) => {
    const [inputA, inputB] = [INPUTS[nameOfA], INPUTS[nameOfB]];
    const isInteger = inputA.bits === 8;
    const depth = 256 / inputA.bits;
    const a = (m: number, k: number) => inputA.samples[((m * 37 + k * k * 3 + k) % 41) % 7]!;
    const b = (k: number, n: number) => inputB.samples[((k * 11 + n * n * 5 + k * n) % 43) % 7]!;
    // Integers start near the top of their range, so that sums wrap.
    const c = (m: number, n: number): number => (isInteger ? 2 ** 31 - 200 : 0) + m * 16 + n;

    // Lanes pass adjacent columns of A and one column of B, with the lower index in the lower bits.
    const [Packed, Sums] = isInteger ? [Uint8Array, Int32Array] : [Uint16Array, Float32Array];
    const perLane = (values: (lane: number) => number[]): number[] => range(lanes).flatMap(values);
    const width = depth / lanes;
    const packedA = perLane((lane) => range(rows).flatMap((m) => range(width).map((j) => a(m, lane * width + j)[1])));
    const packedB = perLane((n) => range(depth).map((k) => b(k, n)[1]));
    const vector = (scalar: string): string => (rows === 1 ? scalar : `v${rows}${scalar}`);
    const type = vector(isInteger ? 'i32' : 'f32');
    const typeOfA = vector(`i${256 / lanes}`);
    const sums = buffer(type, Sums.from(perLane((n) => range(rows).map((m) => c(m, n)))));

    const flags = `${inputA.flags('A')}|${inputB.flags('B')}`;
    const product = symbol
      ? calling(symbol, [typeOfA, 'v8i32', type], ['%a', '%b', '%c'])
      : { body: `%d = OpSubgroupMatrixMultiplyAccumulateINTEL %${type} ${int(depth)} %a %b %c ${flags}` };
    run({
      ...product,
      target: { subgroupSize: lanes },
      args: { as: buffer(typeOfA, Packed.from(packedA)), bs: buffer('v8i32', Packed.from(packedB)), sums },
      body: `
        ${loadOwn('%a', typeOfA, '%as')}
        ${loadOwn('%b', 'v8i32', '%bs')}
        ${loadOwn('%c', type, '%sums')}
        ${product.body}
        ${storeOwn('%d', type, '%sums')}`,
    });
    const entry = (m: number, n: number) => range(depth).reduce((sum, k) => sum + a(m, k)[0] * b(k, n)[0], c(m, n));
    expect(sums.data).toEqual(Sums.from(perLane((n) => range(rows).map((m) => entry(m, n)))));
  });

  const TF32 = 'MatrixATF32INTEL|MatrixBTF32INTEL';

  test.each([1, 8])('tf32 with M = %d has two rows of A in each component', (rows) => {
    const a = (m: number, k: number): number => (m * 8 + k) / 4 - 3;
    const b = (k: number, n: number): number => ((k * 11 + n * n) % 13) - 6;
    const [typeOfA, type] = rows === 1 ? ['f32', 'f32'] : ['v4f32', 'v8f32'];
    const perLane = (count: number, value: (lane: number, index: number) => number) =>
      Float32Array.from(range(16).flatMap((lane) => range(count).map((index) => value(lane, index))));
    const as = buffer(
      typeOfA,
      perLane(Math.ceil(rows / 2), (lane, i) => a(2 * i + (lane >> 3), lane % 8)),
    );
    const sums = buffer(
      type,
      perLane(rows, (n) => n),
    );
    run({
      args: {
        as,
        bs: buffer(
          'v8f32',
          perLane(8, (n, k) => b(k, n)),
        ),
        sums,
      },
      body: `
        ${loadOwn('%a', typeOfA, '%as')}
        ${loadOwn('%b', 'v8f32', '%bs')}
        ${loadOwn('%c', type, '%sums')}
        %d = OpSubgroupMatrixMultiplyAccumulateINTEL %${type} %i32_8 %a %b %c ${TF32}
        ${storeOwn('%d', type, '%sums')}`,
    });
    expect(sums.data).toEqual(perLane(rows, (n, m) => range(8).reduce((sum, k) => sum + a(m, k) * b(k, n), n)));
  });

  test('tf32 that has not been rounded is a fault', () => {
    const launch = only({ type: 'f32', k: 8, a: '%f32_2049', b: '%null_v8f32', flags: TF32 });
    expectFault(launch, /element of A that has not been rounded to tf32/);
  });

  const BF16 = 'MatrixAPackedBFloat16INTEL|MatrixBPackedBFloat16INTEL|MatrixCBFloat16INTEL|MatrixResultBFloat16INTEL';

  // 16 products of 1 and 1, added to 3.
  test.each([
    ['f16', F16, 0x3c00, 0x4200, 0x4cc0],
    ['i16', BF16, 0x3f80, 0x4040, 0x4198],
  ])('accumulates in %s', (type, flags, one, three, nineteen) => {
    const sums = buffer(type, new Uint16Array(16).fill(three));
    run({
      args: { sums },
      body: `
        %b = OpCompositeConstruct %v8i32 ${`${int(one * 0x10001)} `.repeat(8)}
        ${loadOwn('%c', type, '%sums')}
        %d = OpSubgroupMatrixMultiplyAccumulateINTEL %${type} %i32_16 %i16_${one} %b %c ${flags}
        ${storeOwn('%d', type, '%sums')}`,
    });
    expect(sums.data).toEqual(new Uint16Array(16).fill(nineteen));
  });

  test.each([
    [{}, /A must be 8 of i32/],
    [{ type: 'v8f16' }, /16-bit accumulator needs sub-groups of 16/],
    [{ k: 8, flags: TF32 }, /tf32 needs sub-groups of 16/],
  ])('%j does not build for sub-groups of 8', (operands, message) => {
    expectBuildFailure({ ...only(operands), target: { subgroupSize: 8 } }, message);
  });

  test.each([
    ['A', 'v2i16', '%partly %null_v8i32 %null_v2f32', /lane 0 stores an undefined .* component 1/],
    ['B', 'v8i32', '%null_v2i16 %partly %null_v2f32', /lane 6 stores an undefined .* component 0/],
    ['C', 'v2f32', '%null_v2i16 %null_v8i32 %partly', /lane 6 stores an undefined .* component 1/],
  ])('an undefined element of %s spoils the results that it adds to', (_, type, operands, message) => {
    const scalar = type.slice(2);
    const body = `
      %is_six = OpIEqual %bool %lane %i32_6
      %element = OpSelect %${scalar} %is_six %undef_${scalar} %null_${scalar}
      %partly = OpCompositeInsert %${type} %element %null_${type} 1
      %d = OpSubgroupMatrixMultiplyAccumulateINTEL %v2f32 %i32_16 ${operands} ${F16}
      ${storeOwn('%d', 'v2f32', '%out')}`;
    expectFault({ args: { out: buffer('v2f32', new Float32Array(32)) }, body }, message);
  });

  test('a partial sub-group is a fault', () => {
    expectFault({ ...only({}), groupSize: [15, 1, 1] }, /must be full, and it has 15 of 16 lanes/);
  });

  test.each([
    [{ k: 32 }, /K must be 16 for these inputs, and is 32/],
    [{ type: 'v3f32', a: '%null_v3i16' }, /M must be 1, 2, 4 or 8, and is 3/],
    [{ type: 'v16f32', a: '%null_v16i16' }, /M must be 1, 2, 4 or 8, and is 16/],
    [{ type: 'v8i32' }, /cannot accumulate in <8 x i32>/],
    [{ a: '%null_v8f16' }, /A must be 8 of i16, and is <8 x f16>/],
    [{ a: '%null_v4i16' }, /A must be 8 of i16/],
    [{ b: '%null_v16i16' }, /B must be <8 x i32>/],
  ])('%j does not build', (operands, message) => expectBuildFailure(only(operands), message));

  test('a module that leaves the sub-group size open does not build', () => {
    expectBuildFailure({ ...only({}), modes: '' }, /needs the SubgroupSize execution mode/);
  });

  test('4-bit inputs are unsupported', () => {
    expectUnsupported(only({ flags: 'MatrixAPackedInt4INTEL|MatrixBPackedInt4INTEL' }), /operand mask 192/);
  });
});

describeWithXeTools('a call', () => {
  const SYMBOL = '_Z38intel_sub_group_f16_f16_matrix_mad_k16iDv8_if';
  const valid = calling(SYMBOL, ['i32', 'v8i32', 'f32']);

  test.each<[Launch, RegExp]>([
    [{ ...valid, target: { subgroupSize: 8, hasDpas: false } }, /lacks the function intel_sub_group_f16_f16/],
    [{ ...valid, target: { subgroupSize: 16 } }, /A must be 1 of i16, and is i32/],
    [{ ...valid, without: /OpCapability Linkage/ }, /needs the capability Linkage/],
    [calling(SYMBOL, ['v2i32', 'v8i32', 'v2f32']), /name must be _Z38\w+_k16Dv2_iDv8_iDv2_f, and is _Z38/],
    [calling(SYMBOL, ['i32', 'f32']), /has 3 parameters, and is declared with 2/],
    [calling(SYMBOL, ['i32', 'v8i32', 'f32'], ['%f32_1']), /an operand must be i32, and is f32/],
    [{ ...valid, functions: valid.functions?.replace('OpFunctionEnd', '%body = OpLabel') }, /cannot have a body/],
  ])('that no driver could link does not build (%#)', (launch, message) => expectBuildFailure(launch, message));

  test.each<[Launch, RegExp]>([
    [calling('_Z3absi', ['i32']), /the imported function _Z3absi/],
    [{ ...valid, decorations: '' }, /calls of functions that are not imported/],
    [{ ...valid, decorations: 'OpDecorate %main LinkageAttributes "main" Export' }, /exported symbols/],
  ])('of anything else is unsupported (%#)', (launch, message) => expectUnsupported(launch, message));

  test('in a partial sub-group is a fault', () => {
    expectFault({ ...valid, groupSize: [7, 1, 1] }, /^OpFunctionCall .* must be full, and it has 7 of 8 lanes/);
  });
});
