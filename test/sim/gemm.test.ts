// Whole kernels, in which block IO, DPAS, loops and workgroups have to agree with each other.
import { describeWithXeTools } from '../support/xe-tools';
import { int, range, repeat } from './assembly';
import { buffer, run } from './simulate';

const SIZE = 64;

const left = (m: number, k: number): number => ((m * 7 + k * 3) % 11) - 5;
const right = (k: number, n: number): number => ((k * 5 + n * 13) % 7) - 3;

function matrix(element: (row: number, column: number) => number): Float32Array {
  return new Float32Array(SIZE * SIZE).map((_, index) => element(Math.floor(index / SIZE), index % SIZE));
}

const toBfloat = (values: Float32Array): Uint16Array =>
  Uint16Array.from(new Uint32Array(values.buffer), (bits) => bits >>> 16);

const surface = (name: string, elementBytes: number): string =>
  `${name} ${int(SIZE * elementBytes)} ${int(SIZE)} ${int(SIZE * elementBytes)}`;

/** Each workgroup sums an 8 x 16 tile of C. `step` makes `%sum_next` from `%sum`, `%a_at` and `%b_at`. */
function multiply(type: string, a: ArrayBufferView, b: ArrayBufferView, variables: string, step: string): Float32Array {
  const c = buffer('f32', new Float32Array(SIZE * SIZE));
  run({
    args: { a: buffer(type, a), b: buffer(type, b), c },
    groupCount: [SIZE / 16, SIZE / 8, 1],
    variables: `${variables}
      %c_tile = OpVariable %private_v8f32 Function`,
    body: `
      %group = OpLoad %v3i64 %WorkgroupId
      %narrow = OpUConvert %v3i32 %group
      %x = OpCompositeExtract %i32 %narrow 0
      %y = OpCompositeExtract %i32 %narrow 1
      %n = OpIMul %i32 %x %i32_16
      %m = OpIMul %i32 %y %i32_8
      OpBranch %loop
      %loop = OpLabel
      %k = OpPhi %i32 %i32_0 %entry %k_next %loop
      %sum = OpPhi %v8f32 %null_v8f32 %entry %sum_next %loop
      %a_at = OpCompositeConstruct %v2i32 %k %m
      %b_at = OpCompositeConstruct %v2i32 %n %k
      ${step}
      %k_next = OpIAdd %i32 %k %i32_16
      %more = OpSLessThan %bool %k_next ${int(SIZE)}
      OpLoopMerge %done %loop DontUnroll
      OpBranchConditional %more %loop %done
      %done = OpLabel
      OpStore %c_tile %sum_next
      %c_at = OpCompositeConstruct %v2i32 %n %m
      OpSubgroup2DBlockStoreINTEL %i32_4 %i32_16 %i32_8 %i32_1 %c_tile ${surface('%c', 4)} %c_at`,
  });
  return c.data;
}

describeWithXeTools('a tiled GEMM on the simulator', () => {
  const product = matrix((m, n) => range(SIZE).reduce((sum, k) => sum + left(m, k) * right(k, n), 0));

  test('is exact with block loads that feed DPAS', () => {
    const variables = `
      %a_tile = OpVariable %private_v8i16 Function
      %b_tile = OpVariable %private_v8i32 Function`;
    const step = `
      %b_words = OpBitcast %private_i32 %b_tile
      OpSubgroup2DBlockLoadINTEL %i32_2 %i32_16 %i32_8 %i32_1 ${surface('%a', 2)} %a_at %a_tile
      OpSubgroup2DBlockLoadTransformINTEL %i32_2 %i32_16 %i32_16 %i32_1 ${surface('%b', 2)} %b_at %b_words
      %a_part = OpLoad %v8i16 %a_tile
      %b_part = OpLoad %v8i32 %b_tile
      %sum_next = OpSubgroupMatrixMultiplyAccumulateINTEL %v8f32 %i32_16 %a_part %b_part %sum
        MatrixAPackedBFloat16INTEL|MatrixBPackedBFloat16INTEL`;
    expect(multiply('i16', toBfloat(matrix(left)), toBfloat(matrix(right)), variables, step)).toEqual(product);
  });

  test('is exact with broadcasts that feed fma', () => {
    const variables = `
      %a_tile = OpVariable %private_v8f32 Function
      %b_tile = OpVariable %private_v16f32 Function`;
    const sumBefore = (k: number): string => (k === 0 ? '%sum' : k === 16 ? '%sum_next' : `%sum${k}`);
    const step = `
      OpSubgroup2DBlockLoadINTEL %i32_4 %i32_16 %i32_8 %i32_1 ${surface('%a', 4)} %a_at %a_tile
      OpSubgroup2DBlockLoadINTEL %i32_4 %i32_16 %i32_16 %i32_1 ${surface('%b', 4)} %b_at %b_tile
      %a_part = OpLoad %v8f32 %a_tile
      %b_part = OpLoad %v16f32 %b_tile
      ${repeat(
        16,
        (k) => `
          %column${k} = OpGroupBroadcast %v8f32 %i32_3 %a_part ${int(k)}
          %factor${k} = OpVectorShuffle %v8f32 %b_part %b_part ${`${k} `.repeat(8)}
          ${sumBefore(k + 1)} = OpExtInst %v8f32 %opencl fma %column${k} %factor${k} ${sumBefore(k)}`,
      )}`;
    expect(multiply('f32', matrix(left), matrix(right), variables, step)).toEqual(product);
  });
});
