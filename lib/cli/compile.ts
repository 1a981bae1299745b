import { statSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { accessing } from '../files/errors';
import { isStandardOutput, writeOutput } from '../files/output';
import { splatsOf } from '../ir/constants';
import { at, XeTileError } from '../ir/error';
import { allOps, type Func, type Program } from '../ir/nodes';
import { isStatic, sameItems, type Shape } from '../ir/types';
import { printKernel, printProgram } from '../mlir';
import { lowerToStage, type Stage, STAGES } from '../passes/pipeline';
import { compileModule } from '../runtime/compile';
import type { Kernel } from '../runtime/kernel';
import type { Module } from '../runtime/module';
import { getTarget, TARGET_NAMES, type TargetName } from '../target/targets';
import { readModule } from './read-module';
import { cleaningUpOnSignal } from './signals';
import { examples } from './terminal';

const FORMS = [...STAGES, 'oplist', 'spirv'] as const;
export const DEFAULT_TARGET = 'bmg';

interface Options {
  readonly emit: (typeof FORMS)[number];
  readonly target?: TargetName;
  readonly output?: string;
  readonly kernel?: string;
}

type Misuse = (problem: string) => never;

async function write(path: string | undefined, content: string | Uint8Array): Promise<void> {
  if (path === undefined) process.stdout.write(content);
  else await cleaningUpOnSignal(() => writeOutput(path, [Buffer.from(content)]));
}

function printStage(module: Module, stage: Stage, { target = DEFAULT_TARGET, kernel }: Options): string {
  const lower = (func: Func): Func => lowerToStage(func, stage, getTarget(target));
  if (kernel !== undefined) return printKernel(lower(module.kernel(kernel).func));
  const { program } = module;
  const gpuModules = program.gpuModules.map((gpuModule) => ({ ...gpuModule, kernels: gpuModule.kernels.map(lower) }));
  return printProgram({ ...program, gpuModules });
}

function kernelNamesOf({ kernelNames }: Module): string[] {
  if (kernelNames.length > 0) return kernelNames;
  throw new XeTileError('INVALID_PROGRAM', 'The file has no gpu.func to compile.');
}

function chooseKernel(module: Module, { kernel }: Options, misuse: Misuse): Kernel {
  if (kernel !== undefined) return module.kernel(kernel);
  const names = kernelNamesOf(module);
  if (names.length > 1) misuse(`an op list holds one kernel, so choose with --kernel from: ${names.join(', ')}`);
  return module.kernel(at(names, 0));
}

/** The subgroups of a workgroup, if every launch of the kernel has the same constants for them. */
export function launchedSubgroups(program: Program, kernel: Func): Shape | undefined {
  const owner = program.gpuModules.find(({ kernels }) => kernels.includes(kernel));
  const launches = program.functions.flatMap((func) => {
    const splats = splatsOf(func);
    return allOps(func.body).flatMap((op) => {
      if (op.name !== 'gpu.launch_func') return [];
      if (op.attributes.module !== owner?.name || op.attributes.kernel !== kernel.name) return [];
      const counts = op.operands.threads.map((count) => splats.get(count));
      return [counts.map((count) => (count === undefined ? '?' : Number(count)))];
    });
  });
  const [first] = launches;
  return first && isStatic(first) && launches.every((launch) => sameItems(launch, first)) ? first : undefined;
}

async function compileToSpirv(path: string, options: Options, misuse: Misuse): Promise<void> {
  const { target, output } = options;
  if (target === undefined) misuse('say which GPU family the SPIR-V is for, as with --target bmg');
  if (output === undefined) misuse('say where the SPIR-V goes, with -o OUT.spv');
  const isFile = await accessing('write', output, () =>
    Promise.resolve(!isStandardOutput(output) && (statSync(output, { throwIfNoEntry: false })?.isFile() ?? true)),
  );
  if (!isFile) misuse('-o must name a file, since a .json file is written beside the SPIR-V');

  const module = await readModule(path);
  const names = options.kernel === undefined ? kernelNamesOf(module) : [options.kernel];
  const entryPoints = new Set<string>();
  const kernels = names.map((name) => {
    const kernel = module.kernel(name);
    // Drivers take `::` for C++, and a name must be the only one of its kind.
    let entryPoint = names.length === 1 ? kernel.name : name.replace('::', '_');
    while (entryPoints.has(entryPoint)) entryPoint += '_';
    entryPoints.add(entryPoint);
    const subgroups = kernel.subgroupsOf(launchedSubgroups(module.program, kernel.func));
    return { func: kernel.func, entryPoint, subgroups, options: {} };
  });
  const compiled = compileModule(kernels, getTarget(target));
  const launches = compiled.kernels.map(({ launch }, position) => ({ name: names[position], ...launch }));
  for (const warning of launches.flatMap(({ warnings }) => warnings)) process.stderr.write(`warning: ${warning}\n`);
  const facts = { target, buildFlags: compiled.buildFlags, kernels: launches };
  await write(`${output.replace(/\.spv$/, '')}.json`, `${JSON.stringify(facts, null, 2)}\n`);
  await write(output, compiled.spirv);
}

async function compile(path: string, given: Options, command: Command): Promise<void> {
  const misuse: Misuse = (problem) => command.error(`error: ${problem}`);
  const options = { ...given, output: given.output === '-' ? undefined : given.output };
  const { emit, output } = options;
  if (emit === 'spirv') return compileToSpirv(path, options, misuse);
  if (emit !== 'oplist') return write(output, printStage(await readModule(path), emit, options));
  if (output === undefined && process.stdout.isTTY) misuse('an op list is binary, so say where it goes with -o');
  return write(output, chooseKernel(await readModule(path), options, misuse).serialize());
}

export function addCompileCommand(program: Command): void {
  program
    .command('compile')
    .summary('compile an MLIR file to SPIR-V, or stop at a stage')
    .description(
      'Compile the kernels of an MLIR file to one SPIR-V module, with a .json file that says how to launch them. Or print ' +
        'the program with its kernels lowered to a stage, or write a kernel as an op list.',
    )
    .argument('<file>', 'an MLIR file, or - for standard input')
    .addOption(new Option('--emit <form>', 'what to write').choices(FORMS).default('spirv'))
    .addOption(
      new Option('--target <name>', `the GPU family; ${DEFAULT_TARGET} by default, but needed for spirv`).choices(
        TARGET_NAMES,
      ),
    )
    .option('-o, --output <file>', 'where to write; standard output by default, but needed for spirv')
    .option('--kernel <name>', 'just this kernel, by name or module::name')
    .addHelpText(
      'after',
      examples('xetile compile gemm.mlir --target bmg -o gemm.spv', 'xetile compile gemm.mlir --emit subgroup'),
    )
    .action(compile);
}
