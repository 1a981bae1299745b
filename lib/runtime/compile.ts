// Compiles kernels to SPIR-V for another host to launch.
import { checkCounts, checkOptions } from '../ir/arguments';
import { ELEMENTS } from '../ir/elements';
import { at, invalidArgument } from '../ir/error';
import { allOps, type Func, type Op } from '../ir/nodes';
import { elementCount, type MemRefType, type Shape, stridesOf } from '../ir/types';
import { encode } from '../oplist/encode';
import { lowerForGpu } from '../passes/pipeline';
import type { Target } from '../target/targets';
import { native, type NativeChoice, type NativeLayout } from './addon';
import type { CompiledKernel, KernelLaunch } from './compiled-kernel';
import { addressSources } from './launch-arguments';
import { denseStrides } from './layout';
import { spillWarnings } from './spills';
import { Tensor } from './tensor';

export interface CompileOptions {
  /** In each workgroup, as in a launch. */
  readonly subgroups?: number | readonly number[];
  /**
   * By parameter name, a typical argument: a tensor, the shape of a dense one, or an index. The code relies on the
   * alignment that these have, never on their sizes. By default a tensor is taken to suit block IO, and an index to be
   * anything.
   */
  readonly like?: Readonly<Record<string, Tensor | readonly number[] | number>>;
}

/** A dynamic size that meets every rule of block IO. */
export const TYPICAL_SIZE = 64;

export function exampleLayout(type: MemRefType, given: Shape | undefined): NativeLayout {
  const shape = given ?? type.shape.map((size) => (size === '?' ? TYPICAL_SIZE : size));
  const declared = stridesOf(type);
  const swapLastTwo = (items: Shape): Shape => [...items.slice(0, -2), ...items.slice(-2).reverse()];
  const isColumnMajor = declared.at(-2) === 1 && declared.at(-1) !== 1;
  const dense = isColumnMajor ? swapLastTwo(denseStrides(swapLastTwo(shape))) : denseStrides(shape);
  const strides = dense.map((stride, axis) => (typeof declared[axis] === 'number' ? declared[axis] : stride));
  return { element: ELEMENTS[type.element].code, offset: 0, shape, strides };
}

function examplesOf(func: Func, options: CompileOptions): (NativeLayout | number | undefined)[] {
  const { parameterNames, body } = func;
  checkOptions("compile's `like`", options.like ?? {}, parameterNames);
  const like = new Map(Object.entries(options.like ?? {}));
  // Of the scalars that make up an address, the first is its base unless `like` gives it as a number.
  const bases = addressSources(func).unanchored.map((sources) =>
    sources.find((position) => typeof like.get(at(parameterNames, position)) !== 'number'),
  );
  const addresses = new Set(bases);
  return body.arguments.map(({ type }, position) => {
    const name = at(parameterNames, position);
    const given = like.get(name);
    if (given instanceof Tensor) return given.nativeView;
    if (type.kind === 'memref')
      return exampleLayout(type, given === undefined ? given : checkCounts(`the shape for '${name}'`, given));
    if (addresses.has(position)) return exampleLayout({ kind: 'memref', element: 'i8', shape: [] }, undefined);
    if (given === undefined || Number.isSafeInteger(given)) return given as number | undefined;
    throw invalidArgument(`the index for '${name}'`, 'an integer', given);
  });
}

/** A kernel, and how it will be launched. */
export interface KernelToCompile {
  readonly func: Func;
  readonly subgroups: Shape;
  readonly options: CompileOptions;
  /** The kernel's name by default. */
  readonly entryPoint?: string;
}

/** What the emitter decided for a kernel. Its ops are those of `lowered`, which keep their source's locations. */
export interface CompileReport {
  readonly lowered: Func;
  readonly choices: readonly (Omit<NativeChoice, 'op'> & { readonly op: Op })[];
  /** An estimate of what the vectors take at `op`, where most are live. */
  readonly registers: { readonly needed: number; readonly limit: number; readonly op: Op | undefined };
  readonly slm: { readonly needed: number; readonly limit: number };
}

export interface CompiledModule {
  readonly spirv: Uint8Array;
  readonly buildFlags: string;
  readonly kernels: readonly { readonly launch: KernelLaunch; readonly report: CompileReport }[];
}

/** One module with all of the kernels. */
export function compileModule(kernels: readonly KernelToCompile[], target: Target): CompiledModule {
  const prepared = kernels.map(({ func, subgroups, options, entryPoint = func.name }) => {
    const examples = examplesOf(func, options);
    const lowered = lowerForGpu(func, target);
    return {
      lowered,
      ops: allOps(lowered.body),
      request: { opList: encode(lowered), entryPoint, subgroups, examples },
    };
  });
  // A native error names an op but not its kernel, so each is first compiled alone.
  const alone = prepared.map(({ ops, request }) =>
    native(
      (addon) => addon.compile(target, [request]),
      (ordinal) => ops[ordinal]?.location,
    ),
  );
  const requests = prepared.map(({ request }) => request);
  const module = alone.length === 1 ? at(alone, 0) : native((addon) => addon.compile(target, requests));

  const described = module.kernels.map((kernel, position) => {
    const { lowered, ops, request } = at(prepared, position);
    const report: CompileReport = {
      lowered,
      choices: kernel.choices.map((choice) => ({ ...choice, op: at(ops, choice.op) })),
      registers: { needed: kernel.registers, limit: kernel.registerLimit, op: ops[kernel.fullestOp] },
      slm: { needed: kernel.slmBytes, limit: target.slmBytes },
    };
    const launch: KernelLaunch = {
      entryPoint: request.entryPoint,
      groupSize: [elementCount(request.subgroups) * target.subgroupSize, 1, 1],
      subgroupSize: target.subgroupSize,
      slmBytes: kernel.slmBytes,
      arguments: kernel.arguments,
      warnings: spillWarnings(report.lowered.name, report.registers, target.name),
    };
    return { launch, report };
  });
  return { ...module, kernels: described };
}

export function compileKernel(func: Func, target: Target, subgroups: Shape, options: CompileOptions): CompiledKernel {
  const { spirv, buildFlags, kernels } = compileModule([{ func, subgroups, options }], target);
  return { spirv, buildFlags, target: target.name, ...at(kernels, 0).launch };
}
