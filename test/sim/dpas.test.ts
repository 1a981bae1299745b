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

describeWithXeTools('DPAS', () => {
  test.each<[InputName, InputName, number]>([
    ['f16', 'f16', 8],
    ['f16', 'f16', 1],
    ['bf16', 'bf16', 4],
    ['i8', 'i8', 8],
    ['i8', 'u8', 2],
    ['u8', 'i8', 1],
    ['u8', 'u8', 4],
  ])('%s by %s with M = %d', (nameOfA, nameOfB, rows) => {
    const [inputA, inputB] = [INPUTS[nameOfA], INPUTS[nameOfB]];
    const isInteger = inputA.bits === 8;
    const depth = 256 / inputA.bits;
    const a = (m: number, k: number) => inputA.samples[((m * 37 + k * k * 3 + k) % 41) % 7]!;
    const b = (k: number, n: number) => inputB.samples[((k * 11 + n * n * 5 + k * n) % 43) % 7]!;
    // Integers start near the top of their range, so that sums wrap.
    const c = (m: number, n: number): number => (isInteger ? 2 ** 31 - 200 : 0) + m * 16 + n;

    // Lanes pass adjacent columns of A and one column of B, with the lower index in the lower bits.
    const [Packed, Sums] = isInteger ? [Uint8Array, Int32Array] : [Uint16Array, Float32Array];
    const perLane = (values: (lane: number) => number[]): number[] => range(16).flatMap(values);
    const width = depth / 16;
    const packedA = perLane((lane) => range(rows).flatMap((m) => range(width).map((j) => a(m, lane * width + j)[1])));
    const packedB = perLane((n) => range(depth).map((k) => b(k, n)[1]));
    const vector = (scalar: string): string => (rows === 1 ? scalar : `v${rows}${scalar}`);
    const type = vector(isInteger ? 'i32' : 'f32');
    const sums = buffer(type, Sums.from(perLane((n) => range(rows).map((m) => c(m, n)))));

    run({
      args: { as: buffer(vector('i16'), Packed.from(packedA)), bs: buffer('v8i32', Packed.from(packedB)), sums },
      body: `
        ${loadOwn('%a', vector('i16'), '%as')}
        ${loadOwn('%b', 'v8i32', '%bs')}
        ${loadOwn('%c', type, '%sums')}
        %d = OpSubgroupMatrixMultiplyAccumulateINTEL %${type} ${int(depth)} %a %b %c
          ${inputA.flags('A')}|${inputB.flags('B')}
        ${storeOwn('%d', type, '%sums')}`,
    });
    const entry = (m: number, n: number) => range(depth).reduce((sum, k) => sum + a(m, k)[0] * b(k, n)[0], c(m, n));
    expect(sums.data).toEqual(Sums.from(perLane((n) => range(rows).map((m) => entry(m, n)))));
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

  test('other forms are refused as unsupported', () => {
    expectUnsupported(only({ flags: 'MatrixATF32INTEL|MatrixBTF32INTEL' }), /operand mask 768/);
    expectUnsupported(only({ type: 'v8f16' }), /f16 accumulator/);
    expectUnsupported({ ...only({}), target: { subgroupSize: 8 } }, /sub-groups of 8/);
  });
});
