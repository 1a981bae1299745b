import { checkChoice, checkOptions } from '../ir/arguments';
import { type DType, DTYPES } from '../ir/elements';
import { at, invalidArgument } from '../ir/error';
import type { Func } from '../ir/nodes';
import { type Extent, INDEX, type Type } from '../ir/types';
import { verifyParameters } from '../ir/verify';
import { verifyKernel } from '../ir/verify-kernel';
import { Kernel } from '../runtime/kernel';
import type { Tensor } from '../runtime/tensor';
import { checkCallback, controlOps, type ControlOps } from './control-ops';
import { scalarOps, type ScalarOps } from './scalar-ops';
import { tileOps, type TileOps } from './tile-ops';
import { Trace, traced, userLocation } from './trace';
import type { MemRef, Scalar } from './values';

/** A tensor that a kernel takes. `'?'` is a size or stride that is known only at launch. */
export interface MemRefParameter {
  readonly dtype: DType;
  readonly shape: readonly Extent[];
  /** In elements. By default rows are contiguous and may lie anywhere; `[1, '?']` is a transposed matrix. */
  readonly strides?: readonly Extent[];
}

export type Parameter = MemRefParameter | 'index';

/** The ops that a kernel is written with. */
export interface KernelBuilder extends TileOps, ScalarOps, ControlOps {}

type TracedParameters<Parameters> = {
  readonly [Name in keyof Parameters]: Parameters[Name] extends MemRefParameter
    ? MemRef<Parameters[Name]['dtype'], Parameters[Name]['shape']>
    : Scalar<'index'>;
};

/** An object type has no order, so this says which kinds of argument there are, and the launch checks the rest. */
type ArgumentOf<P> = P extends MemRefParameter ? Tensor : number | bigint;

/** These go into generated code. A name of digits would also jump the order of an object's keys. */
function checkName(what: string, name: unknown): string {
  if (typeof name === 'string' && /^[A-Za-z_]\w*$/.test(name)) return name;
  throw invalidArgument(what, 'letters, digits and underscores, not starting with a digit', name);
}

function checkExtents(name: string, extents: unknown): Extent[] {
  if (!Array.isArray(extents)) throw invalidArgument(name, "an array of integers and '?'", extents);
  return Array.from(extents as Extent[]);
}

function typeOfParameter(name: string, parameter: Parameter): Type {
  if (parameter === 'index') return INDEX;
  if (typeof parameter !== 'object')
    throw invalidArgument(`parameter '${name}'`, "'index' or { dtype, shape }", parameter);
  checkOptions(`parameter '${name}'`, parameter, ['dtype', 'shape', 'strides']);
  const shape = checkExtents(`the shape of '${name}'`, parameter.shape);
  const strides = parameter.strides ?? shape.map((_, axis) => (axis === shape.length - 1 ? 1 : '?'));
  const element = checkChoice(`the dtype of '${name}'`, parameter.dtype, DTYPES);
  return { kind: 'memref', element, shape, strides: checkExtents(`the strides of '${name}'`, strides) };
}

/**
 * Builds a kernel by running `body` once, with stand-ins for its parameters. A broken rule throws at the line that
 * breaks it.
 */
export function kernel<const Parameters extends Readonly<Record<string, Parameter>>>(
  name: string,
  parameters: Parameters,
  body: (builder: KernelBuilder, parameters: TracedParameters<Parameters>) => void,
): Kernel<ArgumentOf<Parameters[keyof Parameters]>[]> {
  checkName("the kernel's name", name);
  if (Object(parameters) !== parameters || Array.isArray(parameters)) {
    throw invalidArgument('the parameters', 'an object with a key for each', parameters);
  }
  const parameterNames = Object.keys(parameters).map((key) => checkName("a parameter's name", key));
  const types = Object.entries(parameters).map(([key, parameter]) => typeOfParameter(key, parameter));
  const run = checkCallback("the kernel's body", body);
  const header = { name, parameterNames, location: userLocation() };

  const trace = new Trace();
  try {
    const block = trace.here().block(types, (values) => {
      verifyParameters({ ...header, body: { arguments: values, ops: [], yields: [] } });
      const builder: KernelBuilder = { ...tileOps(trace), ...scalarOps(trace), ...controlOps(trace) };
      run(builder, Object.fromEntries(parameterNames.map((key, position) => [key, traced(at(values, position))])));
      return [];
    });
    const func: Func = { ...header, body: block };
    verifyKernel(func);
    return new Kernel(func);
  } finally {
    trace.end();
  }
}
