// Modules that break a rule of SPIR-V's form, or that ask for more than the simulator has.
import { describeWithXeTools } from '../support/xe-tools';
import { repeat } from './assembly';
import {
  assemble,
  buffer,
  execute,
  expectBuildFailure,
  expectInvalidArgument,
  expectUnsupported,
  type Launch,
} from './simulate';

const declaring = (declarations: string, decorations = ''): Launch => ({ body: '', declarations, decorations });
const computing = (instruction: string): Launch => ({ body: `%x = ${instruction}` });
const decorating = (decoration: string): Launch => ({ body: '', decorations: `OpDecorate %lane ${decoration}` });
const stating = (modes: string, without?: RegExp): Launch => ({ body: '', modes, without });
const entering = (lines: string): Launch => ({
  ...stating('OpEntryPoint Kernel %other "other"'),
  entryPoint: 'other',
  functions: `%plain = OpTypeFunction %void\n%unary = OpTypeFunction %void %i32\n${lines}\nOpFunctionEnd`,
});

/** The first word of an instruction, for forms that the assembler refuses. */
const raw = (opcode: number, length: number): string => `!${(length << 16) | opcode}`;
const [EXT_INST, TYPE_INT, CONSTANT, NOT] = [12, 21, 43, 200];
/** The first line has no optional operand, which would swallow the words. */
const holding = (words: string): Launch => ({ body: `%first = OpNot %i32 %lane\n${words}` });

describeWithXeTools('a malformed module', () => {
  // prettier-ignore
  test.each<[Launch, RegExp]>([
    [holding(`${raw(NOT, 5)} %i32 %x %lane %lane`), /^OpNot .* has 1 words too many/],
    [holding(`${raw(NOT, 3)} %i32 %x`), /^OpNot .* an operand is missing/],
    [holding(raw(NOT, 0)), /its length is 0 words, and \d+ are left/],
    [holding(`${raw(NOT, 4)} %i32 !9999 %lane`), /%9999 is outside the module's id bound/],
    [holding(`${raw(NOT, 4)} %i32 %lane %lane`), /is defined twice/],
    [computing('OpNot %lane %lane'), /is not a type/],
    [computing('OpNot %i32 %i32'), /is not a value/],
    [stating('OpMemoryModel Physical32 OpenCL', /Physical64/), /model must be Physical64 OpenCL/],
    [stating('OpEntryPoint GLCompute %main "shader"'), /execution model must be Kernel/],
    [stating('OpEntryPoint Kernel %main "main"'), /two entry points have the same name/],
    [decorating('Alignment 12'), /must be a power of two, and is 12/],
    [decorating('Alignment 4'), /only a pointer can be decorated with Alignment/],
    [decorating('FPRoundingMode !4'), /no rounding mode 4/],

    [declaring('%t = OpTypeInt 24 0'), /no integer has 24 bits/],
    [declaring(`${raw(TYPE_INT, 4)} %t !32 !1`), /signedness must be 0/],
    [declaring('%t = OpTypeFloat 8'), /no float has 8 bits/],
    [declaring('%t = OpTypeVector %i32 5'), /no vector holds 5 of i32/],
    [declaring('%t = OpTypeArray %i32 %i32_0'), /no array holds 0 of i32/],
    [declaring(`%t = OpTypeFunction %void ${'%i32 '.repeat(256)}`), /at most 255 parameters/],
    [declaring('%c = OpConstantTrue %i32'), /result must be bool, and is i32/],
    [declaring(`${raw(CONSTANT, 4)} %bool %c !1`), /result must be a number, and is bool/],
    [declaring(`${raw(CONSTANT, 4)} %i8 %c !256`), /bits above those of i8 must be 0/],
    [declaring('%v = OpVariable %input_i32 Input'), /must be decorated with BuiltIn/],
    [declaring('%v = OpVariable %input_i32 Input', 'OpDecorate %v BuiltIn WorkgroupId'), /built-in cannot be i32/],
    [declaring('%v = OpVariable %input_i32 Workgroup'), /of this storage class cannot be Input pointer/],
    [declaring('%v = OpVariable %private_i32 Function'), /only Function variables belong in a function/],

    [entering('%other = OpFunction %i32 None %plain'), /type must be that of a function that returns i32/],
    [entering('%t = OpTypeFunction %i32\n%other = OpFunction %i32 None %t'), /entry point must return void/],
    [entering('%other = OpFunction %void None %plain\n%p = OpFunctionParameter %i32'), /type has only 0 parameters/],
    [entering('%other = OpFunction %void None %unary\n%start = OpLabel'), /type has 1 parameters/],
    [entering('%other = OpFunction %void None %plain'), /entry point must have a block/],

    [computing('OpUndef %void'), /no value has the type void/],
    [computing('OpIEqual %bool %f32_1 %f32_1'), /operand must have 1 integer components, and is f32/],
    [computing('OpCompositeConstruct %i32 %lane'), /result must be a composite/],
    [computing('OpVectorShuffle %v2i32 %lane %lane 0 1'), /^OpVectorShuffle .* works on vectors only/],
    [computing('OpVectorShuffle %v2i32 %null_v2i32 %null_v2i32 0 4'), /operands have no component 4/],
    [computing('OpVectorExtractDynamic %i32 %lane %lane'), /^OpVectorExtractDynamic .* works on vectors only/],
    [computing('OpSelect %i32 %lane %lane %lane'), /condition for i32 cannot be i32/],
    [computing('OpConvertFToBF16INTEL %i32 %f32_1'), /between equally many f32 and i16/],
    [computing('OpVectorTimesScalar %f32 %f32_1 %f32_1'), /result must be a vector/],
    [computing('OpDot %f32 %f32_1 %f32_1'), /operands must be vectors/],
    [computing('OpAny %bool %true'), /makes a bool from a vector of them/],
    [holding(`${raw(EXT_INST, 6)} %f32 %x %lane !23 %f32_1`), /must be the import of OpenCL.std/],
    [computing('OpGroupAll %v2bool %i32_3 %true'), /^OpGroupAll .* result must be bool/],
    [computing('OpGroupAll %bool %i64_3 %true'), /must be i32, and is i64/],
    [computing('OpSubgroupShuffleINTEL %i32 %lane %i64_0'), /lane id must be i32/],
    [computing('OpLoad %i32 %lane'), /needs a pointer to a value, and has i32/],
    [computing('OpLoad %bool %null_global_bool'), /bool has no layout in global memory/],
    [computing('OpAccessChain %global_i32 %null_global_i32 %lane'), /i32 has no elements to index/],
    [computing('OpAccessChain %global_f32 %null_global_a2i32 %lane'), /result must be CrossWorkgroup pointer to i32/],
    [computing('OpAtomicIIncrement %i32 %null_private_i32 %i32_1 %i32_0'), /needs a Workgroup or CrossWorkgroup pointer/],
    [
      { ...computing('OpSubgroupMatrixMultiplyAccumulateINTEL %i32 %i32_32 %lane %lane %lane'), target: { subgroupSize: 4 } },
      /needs sub-groups of 8 or 16, and they have 4 lanes/,
    ],
  ])('does not build (%#)', (launch, message) => expectBuildFailure(launch, message));

  test('has no magic number', () => {
    const failure = execute(assemble({ body: '' }).with(0, 0), { body: '' });
    expect(failure).toMatchObject({ code: 'BUILD_FAILED', message: 'The module does not start with a SPIR-V header.' });
  });
});

describeWithXeTools('a module beyond the simulator', () => {
  const MEGABYTES_4 = 'a1048576i32';

  // prettier-ignore
  test.each<[Launch, RegExp]>([
    [stating('OpCapability Matrix'), /capability 0/],
    [stating('OpExtension "SPV_KHR_bit_instructions"'), /the extension SPV_KHR_bit_instructions/],
    [stating('%glsl = OpExtInstImport "GLSL.std.450"'), /the instruction set GLSL.std.450/],
    [stating('OpExecutionMode %main VecTypeHint 0'), /execution mode 30/],
    [declaring('%v = OpVariable %input_i32 Input', 'OpDecorate %v BuiltIn Position'), /built-in 0/],
    [declaring('%t = OpTypePointer Generic %i32'), /storage class 8/],
    [declaring('%v = OpVariable %global_i32 CrossWorkgroup'), /CrossWorkgroup variables/],
    [declaring('%t = OpTypeStruct %i32 %f32'), /structures other than/],
    [declaring('%v = OpVariable %constant_i32 UniformConstant %undef_i32'), /initializers with undefined parts/],
    [{ body: '', args: { flag: { type: 'bool', bits: 0n, size: 1 } } }, /kernel parameters of type bool/],
    [computing('OpGroupAll %bool %i32_2 %true'), /group instructions over scope 2/],
    [computing('OpGroupIAdd %i32 %i32_3 ClusteredReduce %lane'), /group operation 3/],
    [computing('OpLoad %i32 %null_global_i32 NonPrivatePointer'), /the memory operands 32/],
    [{ body: 'OpControlBarrier %i32_2 %i32_2 %i32_2048' }, /the memory semantics 2048/],

    [declaring(`%t0 = OpTypeArray %i32 %i32_1\n${repeat(255, (n) => `%t${n + 1} = OpTypeArray %t${n} %i32_1`)}`), /nested over 255 deep/],
    [declaring('%t = OpTypeArray %i32 %i32_1048577'), /arrays of over 4194304 bytes/],
    [declaring(repeat(2, (n) => `%v${n} = OpVariable %constant_${MEGABYTES_4} UniformConstant %null_${MEGABYTES_4}`)), /bytes of constant data/],
    [{ body: '', variables: repeat(2, (n) => `%v${n} = OpVariable %private_${MEGABYTES_4} Function`) }, /bytes of variables/],
    [{ body: '', variables: repeat(65281, (n) => `%byte${n} = OpVariable %private_i8 Function`) }, /over 65280 variables/],
    [{ body: repeat(4, (n) => `%x${n} = OpLoad %${MEGABYTES_4} %null_global_${MEGABYTES_4}`) }, /compute over 4194304 components/],
    [{ body: '', target: { subgroupSize: 32 } }, /runs sub-groups of 1 to 16 lanes, and test has 32/],
  ])('is unsupported (%#)', (launch, message) => expectUnsupported(launch, message));

  test('cannot reach the memory of a GPU', () => {
    const args = { out: buffer('i32', new Int32Array(1)) };
    expectInvalidArgument({ body: '', args, passed: ['foreign'] }, /Argument 0 is in the memory of another device/);
  });
});
