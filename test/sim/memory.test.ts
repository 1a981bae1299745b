import { describeWithXeTools } from '../support/xe-tools';
import { range } from './assembly';
import {
  assemble,
  buffer,
  execute,
  expectBuildFailure,
  expectFault,
  type Launch,
  loadOwn,
  run,
  storeOwn,
} from './simulate';

const words = (length: number, offset?: number) => buffer('i32', Int32Array.from(range(length)), offset);

/** A kernel with two buffers of 16 words, and an array of four for each lane. */
function kernel(body: string, more: Partial<Launch> = {}): Launch {
  return {
    args: { a: words(16), b: words(16) },
    variables: '%array = OpVariable %private_a4i32 Function',
    body,
    ...more,
  };
}

const read = (index: string, chain = 'OpPtrAccessChain'): string => `
  %pointer = ${chain} %global_i32 %a ${index}
  %value = OpLoad %i32 %pointer`;

const readVector = (operands: string): string => `
  %second = OpPtrAccessChain %global_i32 %a %i32_1
  %pointer = OpBitcast %global_v4i32 %second
  %value = OpLoad %v4i32 %pointer ${operands}`;

describeWithXeTools('memory', () => {
  test('each lane indexes its own array of vectors', () => {
    const out = words(16);
    run({
      args: { out },
      variables: '%array = OpVariable %private_a2v3i32 Function %null_a2v3i32',
      body: `
        %row = OpBitwiseAnd %i32 %lane %i32_1
        %cell = OpInBoundsAccessChain %private_i32 %array %row %i32_2
        OpStore %cell %lane
        %flat = OpBitcast %private_i32 %array
        %seventh = OpInBoundsPtrAccessChain %private_i32 %flat %i32_6
        %by_address = OpLoad %i32 %seventh
        %whole = OpLoad %a2v3i32 %array
        %by_index = OpCompositeExtract %i32 %whole 1 2
        %sum = OpIAdd %i32 %by_address %by_index
        ${storeOwn('%sum', 'i32', '%out')}`,
    });
    // A vector of three takes the room of four, so the seventh word ends the second vector.
    expect([...out.data]).toEqual(range(16).map((lane) => (lane % 2) * 2 * lane));
  });

  test('a pointer keeps its allocation through OpSelect, an integer and a negative index', () => {
    const [low, high, out] = [words(16), words(48, 4 * 33), words(16)];
    run({
      args: { low, high, out },
      body: `
        %before = OpInBoundsPtrAccessChain %global_i32 %high %i8_m1
        %is_low = OpULessThan %bool %lane %i32_4
        %chosen = OpSelect %global_i32 %is_low %low %before
        %address = OpConvertPtrToU %i64 %chosen
        %source = OpConvertUToPtr %global_i32 %address
        ${loadOwn('%value', 'i32', '%source')}
        ${storeOwn('%value', 'i32', '%out')}`,
    });
    expect([...out.data]).toEqual(range(16).map((lane) => (lane < 4 ? lane : 32 + lane)));
  });

  const TABLE = `
    %first = OpConstantComposite %v3i64 %i64_1 %i64_m2 %i64_3
    %rows = OpConstantComposite %a2v3i64 %null_v3i64 %first
    %table = OpVariable %constant_a2v3i64 UniformConstant %rows`;

  test('each lane indexes a constant array', () => {
    const out = buffer('i64', new BigInt64Array(3));
    const body = `
      %cell = OpAccessChain %constant_i64 %table %i32_1 %lane
      %value = OpLoad %i64 %cell
      ${storeOwn('%value', 'i64', '%out')}`;
    run({ args: { out }, declarations: TABLE, groupSize: [3, 1, 1], body });
    expect([...out.data]).toEqual([1n, -2n, 3n]);
  });

  const controlled = (...decorations: string[]): Launch =>
    kernel('', { declarations: TABLE, decorations: decorations.map((text) => `OpDecorate ${text}`).join('\n') });
  const [LOAD, STORE] = ['CacheControlLoadINTEL 0 CachedINTEL', 'CacheControlStoreINTEL 0 WriteBackINTEL'];

  test('a pointer takes one cache control for each level and direction', () => {
    const launch = controlled(
      `%a ${LOAD}`,
      `%a ${STORE}`,
      '%a CacheControlLoadINTEL 1 UncachedINTEL',
      `%table ${LOAD}`,
    );
    // The extension allows a decoration to be repeated for another level, and spirv-val does not.
    expect(execute(assemble(launch), launch)).toBeUndefined();
  });

  test.each<[Launch, RegExp]>([
    [kernel('OpStore %table %rows', { declarations: TABLE }), /UniformConstant variables are read-only/],
    [kernel('', { declarations: '%x = OpVariable %constant_i32 UniformConstant' }), /must have an initializer/],
    [controlled(`%a ${LOAD}`, `%a ${LOAD}`), /two controls for cache level 0/],
    [controlled('%a CacheControlStoreINTEL 0 !4'), /no cache control 4/],
    [controlled(`%lane ${LOAD}`), /only a pointer can have a cache control/],
    [controlled(`%table ${STORE}`), /UniformConstant pointer .* cannot have this cache control/],
  ])('a misused constant or cache control does not build (%#)', (launch, message) =>
    expectBuildFailure(launch, message),
  );

  const leaveAndReturn = (chain: string): string => `
    %far = ${chain} %global_i32 %a %i32_100
    %back = ${chain} %global_i32 %far %i32_m100
    %value = OpLoad %i32 %back`;
  const empty = { args: { a: words(0) } };

  test.each<[string, Launch]>([
    ['a read of the first 64 bytes of an empty buffer', kernel(read('%lane', 'OpInBoundsPtrAccessChain'), empty)],
    ['a vector that declares a smaller alignment', kernel(readVector('Volatile|Aligned|Nontemporal 4'))],
    ['a plain access chain that leaves its buffer and returns', kernel(leaveAndReturn('OpPtrAccessChain'))],
    ['an unused pointer out of bounds', kernel('%far = OpInBoundsPtrAccessChain %global_i32 %a %i32_100')],
  ])('%s is allowed', (_, launch) => run(launch));

  test.each<[string, Launch, RegExp]>([
    [
      'a read past the end',
      kernel(read('%lane'), { args: { a: words(15) } }),
      /lane 15, a read .* offset 60 .* has 60 bytes/,
    ],
    ['a read before the start', kernel(read('%i32_m1')), /offset -4 of argument 0 is out of bounds/],
    [
      'an InBounds read past the end',
      kernel(read('%i32_17', 'OpInBoundsPtrAccessChain')),
      /offset 68 .* out of bounds/,
    ],
    [
      'an InBounds chain that leaves and returns',
      kernel(leaveAndReturn('OpInBoundsPtrAccessChain')),
      /address is undefined/,
    ],
    ['an index that would reach the next buffer', kernel(read(`%i64_${2 ** 46}`)), /pointer to no allocation/],
    ['a read through null', kernel('%value = OpLoad %i32 %null_global_i32'), /pointer to no allocation/],
    ['a read past 64 bytes of an empty buffer', kernel(read('%i32_16'), empty), /offset 64 .* has 0 bytes/],
    ['a write to an empty buffer', kernel('OpStore %a %lane', empty), /write of 4 bytes at offset 0 .* has 0 bytes/],
    ['a misaligned scalar', kernel(read('%i32_0'), { args: { a: words(16, 2) } }), /offset 2 .* not aligned to 4/],
    ['a misaligned vector', kernel(readVector('')), /offset 4 .* not aligned to 16/],
    ['a false Aligned operand', kernel(readVector('Aligned 8')), /not aligned to 8/],
    [
      'a false Alignment decoration',
      kernel('', { args: { a: words(16, 32) }, decorations: 'OpDecorate %a Alignment 64' }),
      /^OpFunctionParameter .* Alignment 64, and is at offset 32/,
    ],
    [
      'an index past the end of an array',
      kernel('%cell = OpInBoundsAccessChain %private_i32 %array %lane\nOpStore %cell %lane'),
      /lane 4, a write of 4 bytes at offset 16 of variable %\d+ is out of bounds/,
    ],
    [
      'a vector read of an array that is aligned for scalars',
      kernel('%pointer = OpBitcast %private_v4i32 %array\n%value = OpLoad %v4i32 %pointer'),
      /needs an alignment of 16, and the allocation has 4/,
    ],
    [
      'a variable passed off as global memory',
      kernel('%address = OpBitcast %i64 %array\n%forged = OpBitcast %global_i32 %address\nOpStore %forged %lane'),
      /of variable %\d+ goes through a CrossWorkgroup pointer/,
    ],
  ])('%s is a fault', (_, launch, message) => expectFault(launch, message));
});

describeWithXeTools('undefined values', () => {
  const FIRST = '%first = OpBitcast %private_i32 %array';
  const stored = (body: string): Launch => kernel(`${body}\n${storeOwn('%value', 'i32', '%b')}`);

  test.each([
    ['OpUndef, through arithmetic', '%value = OpIMul %i32 %undef_i32 %i32_0'],
    ['an unwritten variable', `${FIRST}\n%value = OpLoad %i32 %first`],
    [
      'a half-written word',
      `${FIRST}\n%half = OpBitcast %private_i16 %array\nOpStore %half %i16_1\n%value = OpLoad %i32 %first`,
    ],
    [
      'OpUndef, through a variable',
      `${FIRST}\nOpStore %first %lane\nOpStore %first %undef_i32\n%value = OpLoad %i32 %first`,
    ],
    ['an undefined condition', '%value = OpSelect %i32 %undef_bool %lane %lane'],
    [
      'a hole in a shuffle',
      '%pair = OpVectorShuffle %v2i16 %null_v2i16 %null_v2i16 0 0xFFFFFFFF\n%value = OpBitcast %i32 %pair',
    ],
    ['fma', '%sum = OpExtInst %f32 %opencl fma %f32_1 %f32_1 %undef_f32\n%value = OpBitcast %i32 %sum'],
    ['a broadcast', '%value = OpGroupBroadcast %i32 %i32_3 %undef_i32 %i32_0'],
    ['OpPhi', 'OpBranch %next\n%next = OpLabel\n%value = OpPhi %i32 %undef_i32 %entry'],
  ])('a store of what comes from %s is a fault', (_, body) => {
    expectFault(stored(body), /^OpStore .* lane 0 stores an undefined value/);
  });

  test('they are tracked by component and by lane', () => {
    const body = (source: string): string => `
      %is_nine = OpIEqual %bool %lane %i32_9
      %mostly = OpSelect %i32 %is_nine %undef_i32 %lane
      %pair = OpCompositeInsert %v2i32 %mostly %undef_v2i32 1
      %doubled = OpIAdd %v2i32 %pair %pair
      %second = OpCompositeExtract %i32 %doubled 1
      %neighbour = OpBitwiseOr %i32 %lane %i32_1
      %value = OpSubgroupShuffleINTEL %i32 %second ${source}`;
    run(stored(body('%i32_8')));
    expectFault(stored(body('%neighbour')), /lane 8 stores an undefined value/);
  });

  test('a variable does not keep what an earlier sub-group wrote', () => {
    const body = `
      ${FIRST}
      %subgroup = OpLoad %i32 %SubgroupId
      %is_first = OpIEqual %bool %subgroup %i32_0
      OpBranchConditional %is_first %write %read
      %write = OpLabel
      OpStore %first %lane
      OpBranch %read
      %read = OpLabel
      %value = OpLoad %i32 %first`;
    expectFault({ ...stored(body), groupSize: [32, 1, 1] }, /sub-group 1: lane 0 stores an undefined value/);
  });

  test('they are a fault in an address or a branch', () => {
    expectFault(kernel(read('%undef_i32')), /^OpLoad .* the address is undefined in lane 0/);
    expectFault(kernel('OpBranchConditional %undef_bool %next %next\n%next = OpLabel'), /the condition is undefined/);
  });
});
