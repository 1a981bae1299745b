// Wraps a few lines of SPIR-V assembly in a module. Types and constants are declared by being named:
//
//   %i32 %f16 %bool   %v8f32 (vector)   %a4v8i16 (array)   %global_f32 %local_i32 %private_i32 %input_i32 (pointers)
//   %i32_5 %i64_m1 (minus one) %f32_2   %true %false   %null_v2i32 %undef_f32

export interface Source {
  /** The instructions after `%entry = OpLabel`, without the last OpReturn. `%lane` holds the lane's id. */
  body: string;
  /** Goes ahead of the body, where SPIR-V wants Function variables. */
  variables?: string;
  /** Goes after the implied types and constants. */
  declarations?: string;
  /** Goes ahead of the entry point's function. */
  functions?: string;
  decorations?: string;
  modes?: string;
  version?: string;
  /** Leaves out the lines of the module that match. */
  without?: RegExp;
}

const CAPABILITIES = ['Addresses', 'Kernel', 'Int8', 'Int16', 'Int64', 'Float16', 'Vector16', 'Groups'];

/** What a module declares only if its text matches. */
const FEATURES: [use: RegExp, capability: string, extension?: string][] = [
  [/SubgroupSize/, 'SubgroupDispatch'],
  [/f64/, 'Float64'],
  [/Shuffle\w*INTEL/, 'SubgroupShuffleINTEL', 'SPV_INTEL_subgroups'],
  [/SubgroupBlock/, 'SubgroupBufferBlockIOINTEL', 'SPV_INTEL_subgroups'],
  [/LinkageAttributes/, 'Linkage'],
  [/Barrier\w+INTEL/, 'SplitBarrierINTEL', 'SPV_INTEL_split_barrier'],
  [/RoundFToTF32/, 'TensorFloat32RoundingINTEL', 'SPV_INTEL_tensor_float32_conversion'],
  [/CacheControl/, 'CacheControlsINTEL', 'SPV_INTEL_cache_controls'],
  [/OpAtomic\w+ %i64/, 'Int64Atomics'],
  [/FAddEXT %f32/, 'AtomicFloat32AddEXT', 'SPV_EXT_shader_atomic_float_add'],
  [/FAddEXT %f64/, 'AtomicFloat64AddEXT', 'SPV_EXT_shader_atomic_float_add'],
  [/FM..EXT %f32/, 'AtomicFloat32MinMaxEXT', 'SPV_EXT_shader_atomic_float_min_max'],
  [/FM..EXT %f64/, 'AtomicFloat64MinMaxEXT', 'SPV_EXT_shader_atomic_float_min_max'],
  [/BF16/, 'BFloat16ConversionINTEL', 'SPV_INTEL_bfloat16_conversion'],
  [/2DBlock(Load|Store|Prefetch)INTEL/, 'Subgroup2DBlockIOINTEL', 'SPV_INTEL_2d_block_io'],
  [/TransformINTEL/, 'Subgroup2DBlockTransformINTEL', 'SPV_INTEL_2d_block_io'],
  [/TransposeINTEL/, 'Subgroup2DBlockTransposeINTEL', 'SPV_INTEL_2d_block_io'],
  [/MultiplyAccumulate/, 'SubgroupMatrixMultiplyAccumulateINTEL', 'SPV_INTEL_subgroup_matrix_multiply_accumulate'],
];

const BUILT_INS = {
  NumWorkgroups: 'v3i64',
  WorkgroupId: 'v3i64',
  LocalInvocationId: 'v3i64',
  SubgroupId: 'i32',
  SubgroupLocalInvocationId: 'i32',
};

const IMPLIED: [name: RegExp, definition: string][] = [
  [/^void$/, 'OpTypeVoid'],
  [/^bool$/, 'OpTypeBool'],
  [/^i(\d+)$/, 'OpTypeInt $1 0'],
  [/^f(\d+)$/, 'OpTypeFloat $1'],
  [/^v(\d+)([a-z]\w+)$/, 'OpTypeVector %$2 $1'],
  [/^a(\d+)([a-z]\w+)$/, 'OpTypeArray %$2 %i32_$1'],
  [/^global_(\w+)$/, 'OpTypePointer CrossWorkgroup %$1'],
  [/^local_(\w+)$/, 'OpTypePointer Workgroup %$1'],
  [/^private_(\w+)$/, 'OpTypePointer Function %$1'],
  [/^constant_(\w+)$/, 'OpTypePointer UniformConstant %$1'],
  [/^input_(\w+)$/, 'OpTypePointer Input %$1'],
  [/^true$/, 'OpConstantTrue %bool'],
  [/^false$/, 'OpConstantFalse %bool'],
  [/^null_(\w+)$/, 'OpConstantNull %$1'],
  [/^undef_(\w+)$/, 'OpUndef %$1'],
  [/^([if]\d+)_(\d+)$/, 'OpConstant %$1 $2'],
];

function definitionOf(name: string): string | undefined {
  const [, bits, magnitude] = /^i(\d+)_m(\d+)$/.exec(name) ?? [];
  if (magnitude) return `OpConstant %i${bits} ${BigInt.asUintN(Number(bits), -BigInt(magnitude))}`;
  const rule = IMPLIED.find(([pattern]) => pattern.test(name));
  return rule && name.replace(...rule);
}

function declareImplied(text: string, lines = new Map<string, string>()): Map<string, string> {
  for (const id of text.match(/%\w+/g) ?? []) {
    const definition = definitionOf(id.slice(1));
    if (definition && !lines.has(id)) declareImplied(definition, lines).set(id, `${id} = ${definition}`);
  }
  return lines;
}

/** The name of an i32 constant. */
export const int = (value: number): string => `%i32_${value < 0 ? 'm' : ''}${Math.abs(value)}`;

export const range = (length: number): number[] => Array.from({ length }, (_, index) => index);

/** Repeats some assembly for each number below `count`. */
export const repeat = (count: number, text: (index: number) => string): string => range(count).map(text).join('\n');

/** The entry point is `main`, and its parameters have the given names and types. */
export function moduleText(source: Source, parameters: [name: string, type: string][]): string {
  const builtIns = Object.entries(BUILT_INS);
  const code = `
    ${source.declarations ?? ''}
    ${builtIns.map(([name, type]) => `%${name} = OpVariable %input_${type} Input`).join('\n')}
    %signature = OpTypeFunction %void ${parameters.map(([, type]) => `%${type}`).join(' ')}
    ${source.functions ?? ''}
    %main = OpFunction %void None %signature
    ${parameters.map(([name, type]) => `%${name} = OpFunctionParameter %${type}`).join('\n')}
    %entry = OpLabel
    ${source.variables ?? ''}
    %lane = OpLoad %i32 %SubgroupLocalInvocationId
    ${source.body}
    OpReturn
    OpFunctionEnd`;
  const features = FEATURES.filter(([use]) => use.test(`${source.modes} ${source.decorations} ${code}`));
  const globals = [...code.matchAll(/(%\w+) = OpVariable \S+ (?!Function)(\w+)/g)];
  // Before SPIR-V 1.4, an entry point lists only its inputs.
  const listed = globals.filter(([, , storage]) => storage === 'Input' || (source.version ?? '1.4') >= '1.4');
  const lines = [
    ...[...CAPABILITIES, ...features.map(([, capability]) => capability)].map((name) => `OpCapability ${name}`),
    ...new Set(features.flatMap(([, , extension]) => (extension ? [`OpExtension "${extension}"`] : []))),
    '%opencl = OpExtInstImport "OpenCL.std"',
    'OpMemoryModel Physical64 OpenCL',
    `OpEntryPoint Kernel %main "main" ${listed.map(([, id]) => id).join(' ')}`,
    source.modes ?? '',
    ...builtIns.map(([name]) => `OpDecorate %${name} BuiltIn ${name}`),
    source.decorations ?? '',
    ...declareImplied(code).values(),
    ...code.split('\n'),
  ];
  return lines.filter((line) => !source.without?.test(line)).join('\n');
}
