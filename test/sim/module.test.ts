// What the simulator asks of a module and of a dispatch, and how it reports an error.
import { describeWithXeTools } from '../support/xe-tools';
import { range } from './assembly';
import {
  assemble,
  buffer,
  execute,
  expectBuildFailure,
  expectInvalidArgument,
  expectUnsupported,
  type Launch,
  run,
  storeOwn,
} from './simulate';

const out = buffer('i32', new Int32Array(16));

const PREFETCH: Launch = {
  args: { out },
  body: 'OpSubgroup2DBlockPrefetchINTEL %i32_4 %i32_16 %i32_1 %i32_1 %out %i32_64 %i32_1 %i32_64 %null_v2i32',
};
const TRANSPOSE: Launch = {
  args: { out },
  variables: '%tile = OpVariable %private_v8i32 Function',
  body: 'OpSubgroup2DBlockLoadTransposeINTEL %i32_4 %i32_8 %i32_16 %i32_1 %out %i32_64 %i32_1 %i32_64 %null_v2i32 %tile',
};
const DPAS: Launch = {
  body: `%d = OpSubgroupMatrixMultiplyAccumulateINTEL %i32 %i32_32 %i16_0 %null_v8i32 %i32_0
    MatrixAPackedInt8INTEL|MatrixBPackedInt8INTEL`,
};
const SHUFFLE: Launch = { body: '%x = OpSubgroupShuffleINTEL %i32 %lane %lane' };
const BFLOAT: Launch = { body: '%x = OpConvertBF16ToFINTEL %f32 %i16_0' };
const TF32: Launch = { body: '%x = OpRoundFToTF32INTEL %f32 %f32_1' };
const CACHED: Launch = { args: { out }, body: '', decorations: 'OpDecorate %out CacheControlLoadINTEL 0 CachedINTEL' };
const atomic = (name: string, type: string): Launch => ({
  body: `%x = OpAtomic${name} %${type} %null_global_${type} %i32_1 %i32_0 %${type}_1`,
});
const using = (type: string): Launch => ({ body: `%x = OpUndef %${type}` });
const sized = (items: number): Launch => ({ body: '', modes: `OpExecutionMode %main LocalSize ${items} 1 1` });

describeWithXeTools('loading a module', () => {
  test.each(['1.0', '1.2'])('SPIR-V %s runs', (version) => run({ ...sized(16), version }));

  test('one that needs a recent driver for its DPAS may use other recent extensions', () => {
    run({ ...DPAS, body: `${DPAS.body}\n${TF32.body}`, version: '1.2' });
  });

  test.each<[string, Launch]>([
    ['Addresses', using('i32')],
    ['Int8', using('i8')],
    ['Int16', using('i16')],
    ['Int64', using('i64')],
    ['Float16', using('f16')],
    ['Float64', using('f64')],
    ['Vector16', using('v8i32')],
    ['SubgroupDispatch', using('i32')],
    ['Groups', { body: '%x = OpGroupBroadcast %i32 %i32_3 %lane %i32_0' }],
    ['SubgroupShuffleINTEL', SHUFFLE],
    ['SubgroupBufferBlockIOINTEL', { args: { out }, body: '%x = OpSubgroupBlockReadINTEL %i32 %out' }],
    ['BFloat16ConversionINTEL', BFLOAT],
    ['TensorFloat32RoundingINTEL', TF32],
    ['SplitBarrierINTEL', { body: 'OpControlBarrierArriveINTEL %i32_2 %i32_2 %i32_4' }],
    ['CacheControlsINTEL', CACHED],
    ['Int64Atomics', atomic('IAdd', 'i64')],
    ['AtomicFloat32AddEXT', atomic('FAddEXT', 'f32')],
    ['AtomicFloat64MinMaxEXT', atomic('FMinEXT', 'f64')],
    ['Subgroup2DBlockIOINTEL', PREFETCH],
    ['Subgroup2DBlockTransposeINTEL', TRANSPOSE],
    ['SubgroupMatrixMultiplyAccumulateINTEL', DPAS],
  ])('the capability %s must be declared', (name, launch) => {
    expectBuildFailure(
      { ...launch, without: RegExp(`OpCapability ${name}$`) },
      RegExp(`needs the capability ${name},`),
    );
  });

  test.each<[string, Launch]>([
    ['SPV_INTEL_subgroups', SHUFFLE],
    ['SPV_INTEL_bfloat16_conversion', BFLOAT],
    ['SPV_INTEL_2d_block_io', PREFETCH],
    ['SPV_INTEL_subgroup_matrix_multiply_accumulate', DPAS],
  ])('the extension %s must be declared', (name, launch) => {
    expectBuildFailure({ ...launch, without: /OpExtension/ }, RegExp(`needs the extension ${name},`));
  });

  test.each<[Launch, RegExp]>([
    [
      { ...PREFETCH, target: { hasBlockIo: false } },
      /^OpSubgroup2DBlockPrefetchINTEL .* test lacks the capability Subgroup2DBlockIOINTEL/,
    ],
    [{ ...DPAS, target: { hasDpas: false } }, /lacks the capability SubgroupMatrixMultiplyAccumulateINTEL/],
    [{ ...using('f64'), target: { hasF64: false } }, /lacks the capability Float64/],
    [{ body: '', modes: 'OpExecutionMode %main SubgroupSize 8' }, /SubgroupSize is 8, and the target test has 16/],
    [{ ...SHUFFLE, target: { hasExtensions: false } }, /lacks the capability SubgroupShuffleINTEL/],
    [
      { ...SHUFFLE, target: { hasExtensions: false }, without: /= OpSubgroup/ },
      /^OpCapability .* lacks the capability/,
    ],
    [{ ...SHUFFLE, target: { hasExtensions: false }, without: /SubgroupShuffle/ }, /lacks the extension/],
    [{ ...TF32, target: { hasDpas: false } }, /lacks the capability TensorFloat32RoundingINTEL/],
    [{ ...TF32, target: { subgroupSize: 8 } }, /lacks the capability TensorFloat32RoundingINTEL/],
    [sized(1040), /1 to 1024 work-items, and has 1040 x 1 x 1/],
    [{ ...sized(528), buildFlags: '-ze-opt-large-register-file' }, /1 to 512 work-items/],
    [{ body: '', version: '1.0' }, /SubgroupDispatch needs SPIR-V 1.1/],
    [{ body: '%x = OpSelect %v2i32 %true %null_v2i32 %null_v2i32', version: '1.2' }, /needs SPIR-V 1.4/],
    [{ body: '', target: { hasBlockIo: false, hasDpas: false } }, /reads only SPIR-V 1.2, and the module is 1.4/],
    [{ ...TF32, version: '1.2' }, /predate SPV_INTEL_tensor_float32_conversion/],
    [{ ...CACHED, version: '1.2' }, /predate SPV_INTEL_cache_controls/],
    [{ body: '', entryPoint: 'other' }, /no entry point named "other"/],
    [{ body: '', without: /OpMemoryModel/ }, /has no OpMemoryModel/],
    [{ body: '', without: /OpFunctionEnd/ }, /ends inside a function/],
    [{ body: '', without: /OpReturn/ }, /^OpFunctionEnd .* not allowed at this place/],
    [{ body: '%x = OpIAdd %i32 %lane %i64_1' }, /^OpIAdd .* an operand must be i32, and is i64/],
    [{ body: '%x = OpFAdd %i32 %lane %lane' }, /result must have floating-point components/],
    [{ body: '%x = OpIAdd %i32 %x %lane' }, /is not defined before it is used/],
    [{ body: '%x = OpUConvert %i32 %lane' }, /the width must change/],
    [{ body: '%x = OpBitcast %v3i16 %lane' }, /i32 cannot be cast to <3 x i16>/],
    [{ args: { out }, body: '%x = OpBitcast %private_i32 %out' }, /cannot be cast to Function pointer/],
    [{ body: '%x = OpCompositeExtract %i32 %null_v2i32 2' }, /<2 x i32> has no element 2/],
    [{ body: '%x = OpCompositeConstruct %v3i32 %lane %lane' }, /do not add up to <3 x i32>/],
    [{ body: 'OpStore %SubgroupId %lane' }, /Input variables are read-only/],
    [{ body: 'OpBranch %nowhere\n%next = OpLabel' }, /is not a block of the function/],
    [{ body: 'OpBranch %next\n%next = OpLabel\n%x = OpPhi %i32 %lane %next' }, /is not a predecessor/],
    [{ body: 'OpBranch %next\n%next = OpLabel\n%x = OpPhi %i32' }, /no value for the predecessor/],
  ])('one that is invalid or beyond the target does not build (%#)', (launch, message) =>
    expectBuildFailure(launch, message),
  );

  test.each<[string, Launch, RegExp]>([
    ['an instruction', { body: '%x = OpBitReverse %i32 %lane' }, /does not implement opcode 204/],
    ['an OpenCL.std instruction', { body: '%x = OpExtInst %f32 %opencl acospi %f32_1' }, /instruction 2 of OpenCL.std/],
    ['a decoration', { body: '', decorations: 'OpDecorate %lane NoSignedWrap' }, /decoration 4469/],
    ['a version', { body: '', version: '1.5' }, /reads SPIR-V 1.0 to 1.4, and the module is 1.5/],
  ])('%s that it does not know is unsupported', (_, launch, message) => expectUnsupported(launch, message));

  test('a damaged module gives an error or runs, and never crashes', () => {
    const launch = { ...TRANSPOSE, body: `${TRANSPOSE.body}\n${storeOwn('%lane', 'i32', '%out')}`, cancelAfterMs: 100 };
    const words = assemble(launch);
    const codeOf = (module: Uint32Array) => execute(module, launch)?.code;

    const cuts = range(words.length).filter((length) => length % 8 === 0);
    expect(new Set(cuts.map((length) => codeOf(words.slice(0, length))))).toEqual(new Set(['BUILD_FAILED']));
    const damage = [0, 0xffffffff, 7, 1 << 16];
    const codes = range(words.length).map((at) => codeOf(words.with(at, damage[at % damage.length]!)));
    expect(['BUILD_FAILED', 'UNSUPPORTED', 'KERNEL_FAULT', undefined]).toEqual(
      expect.arrayContaining([...new Set(codes)]),
    );
  });
});

describeWithXeTools('a module of two entry points', () => {
  /** Each has its own 64 bytes of SLM, and its own workgroup size. */
  const both = (listed = '%theirs'): Launch & { args: { out: typeof out } } => ({
    args: { out: buffer('i32', new Int32Array(16)) },
    modes: `
      OpEntryPoint Kernel %second "second" ${listed}
      OpExecutionMode %main LocalSize 16 1 1
      OpExecutionMode %second LocalSize 1 1 1`,
    declarations: '%ours = OpVariable %local_a16i32 Workgroup\n%theirs = OpVariable %local_a16i32 Workgroup',
    functions: `
      %second = OpFunction %void None %signature
      %to = OpFunctionParameter %global_i32
      %start = OpLabel
      %cell = OpAccessChain %local_i32 %theirs %i32_0
      OpStore %to %i32_7
      OpReturn
      OpFunctionEnd`,
    body: `%own = OpAccessChain %local_i32 %ours %lane\n${storeOwn('%lane', 'i32', '%out')}`,
    target: { slmBytes: 64 },
  });
  const SECOND: Partial<Launch> = { entryPoint: 'second', groupSize: [1, 1, 1] };

  test.each<[Partial<Launch>, number[]]>([
    [{}, range(16)],
    [SECOND, [7, ...Array<number>(15).fill(0)]],
  ])('runs the one that is named, with only the SLM that it uses (%#)', (choice, expected) => {
    const launch = both();
    run({ ...launch, ...choice });
    expect([...launch.args.out.data]).toEqual(expected);
  });

  test('lists the variables that its version asks for', () => {
    run({ ...both(''), ...SECOND, version: '1.2' });
    expectBuildFailure({ ...both(''), ...SECOND }, /^OpVariable .* uses this variable, and does not list it/);
    expectBuildFailure({ ...both(), ...SECOND, version: '1.2' }, /lists a Workgroup variable needs SPIR-V 1.4/);
  });
});

describeWithXeTools('a dispatch', () => {
  const scalar = { type: 'i64', bits: 0x500000007n, size: 8 };

  test('passes scalars', () => {
    const wide = buffer('i64', new BigUint64Array(1));
    run({ args: { wide, scalar }, groupSize: [1, 1, 1], body: 'OpStore %wide %scalar' });
    expect(wide.data[0]).toBe(scalar.bits);
  });

  test.each<[Partial<Launch>, RegExp]>([
    [sized(32), /LocalSize is 32 x 1 x 1, and the dispatch has workgroups of 16 x 1 x 1/],
    [{ groupSize: [2 ** 31, 2 ** 31, 4] }, /1 to 1024 work-items/],
    [{ groupCount: [1, 0, 1] }, /needs a workgroup/],
    [{ args: { out }, passed: [] }, /takes 1 arguments, and the dispatch has 0/],
    [{ args: { out }, passed: [scalar] }, /must be CrossWorkgroup pointer to i32, and is a scalar of 8 bytes/],
    [{ args: { scalar }, passed: [out] }, /must be i64, and is a pointer/],
    [{ args: { scalar }, passed: [{ ...scalar, size: 4 }] }, /must be i64, and is a scalar of 4 bytes/],
  ])('that does not fit the kernel is refused (%#)', (launch, message) => {
    expectInvalidArgument({ body: '', ...launch }, message);
  });
});

describeWithXeTools('an error', () => {
  const OP_UDIV = (5 << 16) | 134;

  test('at run time names the instruction, the workgroup and the sub-group', () => {
    const launch: Launch = {
      groupCount: [1, 3, 1],
      groupSize: [32, 1, 1],
      body: `
        %y_at = OpInBoundsAccessChain %input_i64 %WorkgroupId %i32_1
        %y_wide = OpLoad %i64 %y_at
        %y = OpUConvert %i32 %y_wide
        %subgroup = OpLoad %i32 %SubgroupId
        %sum = OpIAdd %i32 %y %subgroup
        %divisor = OpISub %i32 %sum %i32_3
        %x = OpUDiv %i32 %lane %divisor`,
    };
    const words = assemble(launch);
    const word = words.indexOf(OP_UDIV);
    expect(execute(words, launch)).toEqual({
      code: 'KERNEL_FAULT',
      word,
      message: `OpUDiv at word ${word}, in workgroup (0, 2, 0), sub-group 1: lane 0 divides by zero.`,
    });
  });

  test('at load time points at the instruction', () => {
    const launch = { body: '%x = OpUDiv %i32 %lane %f32_1' };
    const words = assemble(launch);
    expect(execute(words, launch)).toMatchObject({ code: 'BUILD_FAILED', word: words.indexOf(OP_UDIV) });
  });
});
