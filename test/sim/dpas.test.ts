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
  test.each<[InputName, InputName, rows: number, lanes: number]>([
    ['f16', 'f16', 8, 16],
    ['f16', 'f16', 1, 16],
    ['bf16', 'bf16', 4, 16],
    ['i8', 'i8', 8, 16],
    ['i8', 'u8', 2, 16],
    ['u8', 'i8', 1, 16],
    ['u8', 'u8', 4, 16],
    ['f16', 'f16', 8, 8],
    ['bf16', 'bf16', 1, 8],
    ['i8', 'u8', 4, 8],
  ])('%s by %s with M = %d and N = %d', (nameOfA, nameOfB, rows, lanes) => {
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

    run({
      target: { subgroupSize: lanes },
      args: { as: buffer(typeOfA, Packed.from(packedA)), bs: buffer('v8i32', Packed.from(packedB)), sums },
      body: `
        ${loadOwn('%a', typeOfA, '%as')}
        ${loadOwn('%b', 'v8i32', '%bs')}
        ${loadOwn('%c', type, '%sums')}
        %d = OpSubgroupMatrixMultiplyAccumulateINTEL %${type} ${int(depth)} %a %b %c
          ${inputA.flags('A')}|${inputB.flags('B')}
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
