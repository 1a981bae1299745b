// Compiles kernels to SPIR-V for another host to launch.
import { checkCounts, checkOptions } from '../ir/arguments';
import { ELEMENTS } from '../ir/elements';
import { at, invalidArgument } from '../ir/error';
import { allOps, type Func } from '../ir/nodes';
import { elementCount, type MemRefType, type Shape, stridesOf } from '../ir/types';
import { encode } from '../oplist/encode';
import { lowerForGpu } from '../passes/pipeline';
import type { Target } from '../target/targets';
import { type LocateOp, native, type NativeLayout } from './addon';
import type { CompiledKernel } from './compiled-kernel';
import { addressSources } from './launch-arguments';
import { denseStrides } from './layout';

export interface CompileOptions {
  readonly subgroups?: number | readonly number[];
  /**
   * By parameter name, a typical argument: the shape of a dense tensor, or an index. The code relies on the alignment
   * that these have, never on their sizes. By default a tensor is taken to suit block IO, and an index to be anything.
   */
  readonly like?: Readonly<Record<string, readonly number[] | number>>;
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
    sources.find((position) => !like.has(at(parameterNames, position))),
  );
  const addresses = new Set(bases);
  return body.arguments.map(({ type }, position) => {
    const name = at(parameterNames, position);
    const given = like.get(name);
    if (type.kind === 'memref')
      return exampleLayout(type, given === undefined ? given : checkCounts(`the shape for '${name}'`, given));
    if (addresses.has(position)) return exampleLayout({ kind: 'memref', element: 'i8', shape: [] }, undefined);
    if (given === undefined || Number.isSafeInteger(given)) return given as number | undefined;
    throw invalidArgument(`the index for '${name}'`, 'an integer', given);
  });
}

export function compileKernel(func: Func, target: Target, subgroups: Shape, options: CompileOptions): CompiledKernel {
  const examples = examplesOf(func, options);
  const lowered = lowerForGpu(func, target);
  const locate: LocateOp = (ordinal) => allOps(lowered.body)[ordinal]?.location;
  return {
    ...native((addon) => addon.compile(addon.decode(encode(lowered)), target, subgroups, examples), locate),
    entryPoint: func.name,
    target: target.name,
    groupSize: [elementCount(subgroups) * target.subgroupSize, 1, 1],
    subgroupSize: target.subgroupSize,
  };
}
