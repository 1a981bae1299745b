// Runs test/native/levelzero/probe.cpp, and makes the modules that it is given.
import { spawnSync, type SpawnSyncOptions } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { nativeHelper } from '../support/drivers';
import { xeTool } from '../support/xe-tools';

export const PROBE = nativeHelper('xetile_levelzero_probe');

export interface Outcome {
  /** What the drivers and the loader wrote. */
  stderr: string;
  /** These two are set if the library threw. */
  code?: string;
  message?: string;
  problem?: string;
  gpus?: { maxAllocationBytes: number }[];
  values?: number[];
}

export interface ProbeOptions extends Pick<SpawnSyncOptions, 'env' | 'uid' | 'gid'> {
  command?: [program: string, ...args: string[]];
}

export function probe(args: (string | number)[], { command = [PROBE], ...options }: ProbeOptions): Outcome {
  const [program, ...prefix] = command;
  const { status, signal, stdout, stderr, error } = spawnSync(program, [...prefix, ...args.map(String)], {
    ...options,
    encoding: 'utf8',
    timeout: 60_000,
  });
  if (error) throw error;
  if (status !== 0) throw new Error(`The probe ended with ${signal ?? status}:\n${stdout}${stderr}`);
  return { ...JSON.parse(stdout), stderr };
}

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

/** What `affine` makes of the probe's input: it gets 1, 2, 3 and so on, a factor of 3 and an addend of 7 << 32. */
export const AFFINE_RESULT = Array.from({ length: 4 * 3 * 2 * 16 }, (_, index) => (index + 1) * 3 + 7);

/**
 * Assembles, as SPIR-V 1.2, `output[i] = input[i] * factor + (addend >> 32)` for 4×3×2 groups of 16 work-items.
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
