// Accesses that move more than one element for each lane: sub-group blocks, vloadn and vstoren.
import { describeWithXeTools } from '../support/xe-tools';
import { range } from './assembly';
import { buffer, expectBuildFailure, expectFault, type Launch, run, storeOwn } from './simulate';

const SLM = {
  declarations: '%slm = OpVariable %local_a128i32 Workgroup',
  decorations: 'OpDecorate %slm Alignment 16',
};
const BARRIER = 'OpControlBarrier %i32_2 %i32_2 %i32_264';
const slmAt = (index: string): string => `%at = OpAccessChain %local_i32 %slm ${index}`;

/** A kernel with SLM and two buffers of 64 words. `%a` counts up, and starts `offset` bytes in. */
const kernel = (body: string, offset = 0) => ({
  ...SLM,
  args: { a: buffer('i32', Int32Array.from(range(64)), offset), b: buffer('i32', new Int32Array(64)) },
  body,
});

describeWithXeTools('a sub-group block', () => {
  test.each([
    [8, 16, 16],
    [8, 1, 8],
    [16, 8, 8],
    [32, 1, 16],
    [32, 4, 8],
    [64, 2, 16],
  ])('of %d-bit elements gives %d to each of %d lanes in turn', (bits, count, lanes) => {
    const size = bits / 8;
    const scalar = `i${bits}`;
    const type = count === 1 ? scalar : `v${count}${scalar}`;
    const bytes = Uint8Array.from(range(size * count * lanes), (index) => index * 7);
    const [byLane, copy] = [new Uint8Array(bytes.length), new Uint8Array(bytes.length)];
    run({
      version: '1.2',
      target: { subgroupSize: lanes },
      args: { from: buffer(scalar, bytes), by_lane: buffer(type, byLane), copy: buffer(scalar, copy) },
      body: `
        %block = OpSubgroupBlockReadINTEL %${type} %from
        ${storeOwn('%block', type, '%by_lane')}
        OpSubgroupBlockWriteINTEL %copy %block`,
    });
    const element = (index: number) => [...bytes.subarray(index * size, (index + 1) * size)];
    expect([...byLane]).toEqual(range(lanes).flatMap((lane) => range(count).flatMap((i) => element(i * lanes + lane))));
    expect(copy).toEqual(bytes);
  });

  const throughSlm = (between: string) =>
    kernel(
      `%block = OpSubgroupBlockReadINTEL %v2i32 %a
      ${slmAt('%i32_0')}
      OpSubgroupBlockWriteINTEL %at %block
      ${between}
      %later = OpAccessChain %local_i32 %slm %i32_4
      %shifted = OpSubgroupBlockReadINTEL %i32 %later
      OpSubgroupBlockWriteINTEL %b %shifted`,
      4,
    );

  test('passes through SLM, and is read from global memory at any 4 bytes', () => {
    const launch = throughSlm(BARRIER);
    run(launch);
    expect([...launch.args.b.data.subarray(0, 17)]).toEqual([...range(16).map((lane) => lane + 5), 0]);
  });

  const READ = '%x = OpSubgroupBlockReadINTEL %v4i32 %a';
  const readSlm = (index: string): string => `${slmAt(index)}\n%x = OpSubgroupBlockReadINTEL %i32 %at`;
  const DIVERGED = `
    %is_low = OpULessThan %bool %lane %i32_3
    OpBranchConditional %is_low %then %end
    %then = OpLabel\n${READ}\nOpBranch %end
    %end = OpLabel`;

  test.each<[string, Launch, RegExp]>([
    ['past the end', kernel(READ, 4), /^OpSubgroupBlockReadINTEL .* read of 256 bytes at offset 4 .* out of bounds/],
    ['read at 2 bytes', kernel(READ, 2), /not aligned to 4 bytes/],
    ['written at 8 bytes', kernel('OpSubgroupBlockWriteINTEL %a %lane', 8), /not aligned to 16 bytes/],
    ['read at 8 bytes of SLM', kernel(readSlm('%i32_2')), /not aligned to 16 bytes/],
    ['in SLM of no stated alignment', { ...kernel(readSlm('%i32_0')), decorations: '' }, /needs an alignment of 16/],
    ['whose pointer varies', kernel(readSlm('%lane')), /the pointer must be uniform/],
    ['whose pointer is undefined', kernel(readSlm('%undef_i32')), /the pointer is undefined/],
    ['in a partial sub-group', { ...kernel(READ), groupSize: [12, 1, 1] }, /must be full/],
    ['that some lanes skip', kernel(DIVERGED), /every lane must reach it together/],
    ['of unwritten SLM', kernel(`${readSlm('%i32_0')}\nOpSubgroupBlockWriteINTEL %b %x`), /stores an undefined value/],
    ['that other lanes have just written', throughSlm(''), /lane 0 races for byte 16 of SLM: lane 4 .* wrote it/],
    [
      'that two sub-groups write',
      {
        ...kernel(`${slmAt('%i32_0')}\n%id = OpLoad %i32 %SubgroupId\nOpSubgroupBlockWriteINTEL %at %id`),
        groupSize: [32, 1, 1],
      },
      /^OpSubgroupBlockWriteINTEL .* sub-group 1: lane 0 races/,
    ],
  ])('%s is a fault', (_, launch, message) => expectFault(launch, message));

  test.each([
    ['f32 %null_global_f32', /guarantees no block of f32/],
    ['v3i32 %null_global_i32', /no block of <3 x i32>/],
    ['v16i16 %null_global_i16', /no block of <16 x i16>/],
    ['v2i32 %null_global_v2i32', /what the pointer points to must be i32/],
    ['i32 %null_private_i32', /needs a Workgroup or CrossWorkgroup pointer/],
  ])('%s does not build', (operands, message) => {
    expectBuildFailure({ body: `%x = OpSubgroupBlockReadINTEL %${operands}` }, message);
  });

  test('needs a fixed sub-group size', () => {
    expectBuildFailure({ ...kernel(READ), modes: '' }, /needs the SubgroupSize execution mode/);
  });
});

describeWithXeTools('a vector for each lane', () => {
  const WIDE = '%wide = OpUConvert %i64 %lane';

  test('is packed by vloadn and vstoren, which need only the alignment of an element', () => {
    const launch = kernel(
      `${WIDE}
      %loaded = OpExtInst %v3i32 %opencl vloadn %wide %a 3
      ${slmAt('%i32_1')}
      %staged = OpExtInst %void %opencl vstoren %loaded %wide %at
      ${BARRIER}
      %pair = OpExtInst %v2i32 %opencl vloadn %wide %at 2
      %stored = OpExtInst %void %opencl vstoren %pair %wide %b`,
      4,
    );
    run(launch);
    expect([...launch.args.b.data]).toEqual(range(64).map((index) => (index < 32 ? index + 1 : 0)));
  });

  test('goes through cast pointers to global memory and SLM', () => {
    const launch = kernel(`
      %source = OpBitcast %global_v8i16 %a
      %own_source = OpPtrAccessChain %global_v8i16 %source %lane
      %halves = OpLoad %v8i16 %own_source
      %stage = OpBitcast %local_v8i16 %slm
      %own_stage = OpPtrAccessChain %local_v8i16 %stage %lane
      OpStore %own_stage %halves
      ${BARRIER}
      %mirror = OpISub %i32 %i32_15 %lane
      %words = OpBitcast %local_v4i32 %slm
      %mirrored = OpPtrAccessChain %local_v4i32 %words %mirror
      %value = OpLoad %v4i32 %mirrored
      %to = OpBitcast %global_v4i32 %b
      ${storeOwn('%value', 'v4i32', '%to')}`);
    run(launch);
    expect([...launch.args.b.data]).toEqual(range(64).map((index) => index ^ 60));
  });

  test.each<[string, Launch, RegExp]>([
    [
      'past the end',
      kernel(`${WIDE}\n%x = OpExtInst %v4i32 %opencl vloadn %wide %a 4`, 4),
      /lane 15, .* out of bounds/,
    ],
    ['that is misaligned', kernel('%x = OpExtInst %v4i32 %opencl vloadn %i64_0 %a 4', 2), /not aligned to 4/],
    [
      "that overlaps a neighbour's in SLM",
      kernel(`${slmAt('%lane')}
        %pair = OpCompositeConstruct %v2i32 %lane %lane
        %x = OpExtInst %void %opencl vstoren %pair %i64_0 %at`),
      /races for byte 4 of SLM/,
    ],
  ])('%s is a fault', (_, launch, message) => expectFault(launch, message));

  test.each([
    ['i32 %opencl vloadn %i64_0 %a 1', /moves a vector of numbers, and not i32/],
    ['v2i32 %opencl vloadn %i32_0 %a 2', /the offset must be i64/],
    ['v2i32 %opencl vloadn %i64_0 %a 4', /n must be the length of <2 x i32>/],
    ['v2f32 %opencl vloadn %i64_0 %a 2', /what the pointer points to must be f32/],
    ['i32 %opencl vstoren %null_v2i32 %i64_0 %a', /the result must be void/],
  ])('%s does not build', (text, message) => expectBuildFailure(kernel(`%x = OpExtInst %${text}`), message));
});
