// Runs test/native/levelzero/probe.cpp, and makes the modules that it is given.
import { spawnSync, type SpawnSyncOptions } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { nativeHelper } from '../support/drivers';
import { xeTool } from '../support/xe-tools';

export const PROBE = nativeHelper('xetile_levelzero_probe');

export interface Gpu {
  name: string;
  uuid: string;
  identity: string;
  maxAllocationBytes: number;
}

export interface Failure {
  step: string;
  code: string;
  message: string;
}

export interface Outcome {
  /** What the steps gave, leaving out those that give nothing. */
  results: unknown[];
  failures: Failure[];
  /** What the drivers and the loader wrote. */
  stderr: string;
}

export interface ProbeOptions extends Pick<SpawnSyncOptions, 'env' | 'uid' | 'gid'> {
  command?: [program: string, ...args: string[]];
}

/** @param script Steps, parted by semicolons or line breaks. */
export function probe(script: string, { command = [PROBE], ...options }: ProbeOptions): Outcome {
  const [program, ...prefix] = command;
  const steps = script
    .split(/[;\n]/)
    .map((step) => step.trim())
    .filter(Boolean);
  const { status, signal, stdout, stderr, error } = spawnSync(program, [...prefix, ...steps], {
    ...options,
    encoding: 'utf8',
    timeout: 100_000,
  });
  if (error) throw error;
  if (status !== 0) throw new Error(`The probe ended with ${signal ?? status}:\n${stdout}${stderr}`);

  const outcome: Outcome = { results: [], failures: [], stderr };
  for (const [index, line] of stdout.trimEnd().split('\n').entries()) {
    const printed = JSON.parse(line);
    if (printed?.code) outcome.failures.push({ step: steps[index], ...printed });
    else if (printed !== null && printed !== 'skipped') outcome.results.push(printed);
  }
  return outcome;
}

export function discover(options: ProbeOptions, root = ''): { gpus: Gpu[]; problem: string; stderr: string } {
  const { results, stderr } = probe(`discover ${root}`, options);
  return { ...(results[0] as { gpus: Gpu[]; problem: string }), stderr };
}

/** An outcome in which nothing went wrong. */
export const clean = (...results: unknown[]): Outcome => ({ results, failures: [], stderr: '' });

/** Matches a failure whose message holds `text`. */
export const failure = (step: string, code: string, text: string | RegExp): Failure => ({
  step,
  code,
  message: typeof text === 'string' ? expect.stringContaining(text) : expect.stringMatching(text),
});

/** Makes folders that are removed after the test file. Call it outside of tests. */
export function scratchFolders(): () => string {
  const folders: string[] = [];
  afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true })));
  return () => {
    const folder = mkdtempSync(join(tmpdir(), 'xetile-'));
    folders.push(folder);
    return folder;
  };
}

/** A launch of `affine` reads this many words, and writes as many. */
export const WORDS = 4 * 3 * 2 * 16;
export const BYTES = WORDS * 4;

/** What `affine` makes of words that count up from `first`, when it is given its own output `times` times in all. */
export function affineOf(first: number, times = 1): number[] {
  const once = (value: number): number => (Math.imul(value, 3) + 7) >>> 0;
  let values = Array.from({ length: WORDS }, (_, index) => first + index);
  for (let time = 0; time < times; time++) values = values.map(once);
  return values;
}

/** Steps that put words that count up from `first` into new device memory. */
export const upload = (name: string, first = 0): string =>
  `host h ${BYTES} ${first}; allocate ${name} ${BYTES}; copy h 0 ${name} 0 ${BYTES};`;

/** Steps that give the words of device memory as a result. */
export const download = (name: string, offset = 0): string =>
  `host h ${BYTES}; copy ${name} ${offset} h 0 ${BYTES}; finish; print h 0 ${WORDS};`;

/** Steps that leave a GPU open, with the module loaded, an input `x` and room for an output `y`. */
export const prepare = (module: string, gpu = 0): string =>
  `open ${gpu}; load ${module}; ${upload('x')} allocate y ${BYTES};`;

/** Their result is `affineOf(0)`. */
export const roundTrip = (module: string, gpu = 0): string =>
  `${prepare(module, gpu)} launch x 0 y 0; ${download('y')}`;

/**
 * Assembles, as SPIR-V 1.2, `output[i] = input[i] * factor + (addend >> 32)` for 4×3×2 groups of 16 work-items. The
 * probe passes a factor of 3 and an addend of 7 << 32.
 * @returns The path of the module.
 */
export function assembleAffine(folder: string, { subgroupSize = 16, usesBlockIo = false, name = 'affine' }): string {
  const ifBlockIo = (text: string): string => (usesBlockIo ? text : '');
  const source = `
    OpCapability Addresses
    OpCapability Kernel
    OpCapability Int64
    OpCapability SubgroupDispatch
    ${ifBlockIo('OpCapability Subgroup2DBlockIOINTEL')}
    ${ifBlockIo('OpExtension "SPV_INTEL_2d_block_io"')}
    OpMemoryModel Physical64 OpenCL
    OpEntryPoint Kernel %main "${name}" %groupId %localId
    OpExecutionMode %main LocalSize 16 1 1
    OpExecutionMode %main SubgroupSize ${subgroupSize}
    OpDecorate %groupId BuiltIn WorkgroupId
    OpDecorate %localId BuiltIn LocalInvocationId
    %void = OpTypeVoid
    %u32 = OpTypeInt 32 0
    %u64 = OpTypeInt 64 0
    %pair = OpTypeVector %u32 2
    %triple = OpTypeVector %u64 3
    %builtIn = OpTypePointer Input %triple
    %global = OpTypePointer CrossWorkgroup %u32
    %signature = OpTypeFunction %void %global %u32 %global %u64
    ${[3, 4, 16, 32].map((value) => `%long${value} = OpConstant %u64 ${value}`).join('\n')}
    ${[1, 4, 16, 64].map((value) => `%int${value} = OpConstant %u32 ${value}`).join('\n')}
    %origin = OpConstantNull %pair
    %groupId = OpVariable %builtIn Input
    %localId = OpVariable %builtIn Input

    %main = OpFunction %void None %signature
    %input = OpFunctionParameter %global
    %factor = OpFunctionParameter %u32
    %output = OpFunctionParameter %global
    %addend = OpFunctionParameter %u64
    %entry = OpLabel
    ${ifBlockIo('OpSubgroup2DBlockPrefetchINTEL %int4 %int16 %int1 %int1 %output %int64 %int1 %int64 %origin')}
    %group = OpLoad %triple %groupId
    %local = OpLoad %triple %localId
    %x = OpCompositeExtract %u64 %group 0
    %y = OpCompositeExtract %u64 %group 1
    %z = OpCompositeExtract %u64 %group 2
    %item = OpCompositeExtract %u64 %local 0
    %z3 = OpIMul %u64 %z %long3
    %row = OpIAdd %u64 %z3 %y
    %row4 = OpIMul %u64 %row %long4
    %number = OpIAdd %u64 %row4 %x
    %first = OpIMul %u64 %number %long16
    %i = OpIAdd %u64 %first %item
    %from = OpInBoundsPtrAccessChain %global %input %i
    %to = OpInBoundsPtrAccessChain %global %output %i
    %value = OpLoad %u32 %from Aligned 4
    %product = OpIMul %u32 %value %factor
    %shifted = OpShiftRightLogical %u64 %addend %long32
    %high = OpUConvert %u32 %shifted
    %sum = OpIAdd %u32 %product %high
    OpStore %to %sum Aligned 4
    OpReturn
    OpFunctionEnd`;

  const [text, module] = [join(folder, 'affine.spvasm'), join(folder, 'affine.spv')];
  writeFileSync(text, source);
  xeTool('spirv-as', ['--target-env', 'spv1.2', text, '-o', module]);
  xeTool('spirv-val', [module]);
  return module;
}
