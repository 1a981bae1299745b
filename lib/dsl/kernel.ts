import { checkOptions } from '../ir/arguments';
import type { ElementType } from '../ir/elements';
import { at, invalidArgument } from '../ir/error';
import type { Func } from '../ir/nodes';
import { type Extent, type MemRefType, sameItems, scalarType, stridesOf, isStatic, type Type } from '../ir/types';
import { verifyParameters } from '../ir/verify';
import { verifyKernel } from '../ir/verify-kernel';
import { Kernel, type LaunchArgument } from '../runtime/kernel';
import type { Tensor } from '../runtime/tensor';
import { checkCallback, checkDtype, checkExtents } from './checks';
import { computeOps, type ComputeOps } from './compute-ops';
import { controlOps, type ControlOps } from './control-ops';
import { elementwiseOps, type ElementwiseOps } from './elementwise-ops';
import { gpuOps, type GpuOps } from './gpu-ops';
import { memrefOps, type MemRefOps } from './memref-ops';
import { tileOps, type TileOps } from './tile-ops';
import { Trace, userLocation } from './trace';
import { transferOps, type TransferOps } from './transfer-ops';
import { type MemRef, type Scalar, traced } from './values';
import { vectorOps, type VectorOps } from './vector-ops';

/** A tensor that a kernel takes. `'?'` is a size or stride that is known only at launch. */
export interface MemRefParameter {
  readonly dtype: ElementType;
  readonly shape: readonly Extent[];
  /** In elements. By default rows are contiguous and may lie anywhere; `[1, '?']` is a transposed matrix. */
  readonly strides?: readonly Extent[];
}

/** A tensor, or the type of a scalar. */
export type Parameter = MemRefParameter | ElementType;

/** The ops that a kernel is written with. */
export interface KernelBuilder
  extends TileOps, ComputeOps, ElementwiseOps, ControlOps, GpuOps, MemRefOps, VectorOps, TransferOps {}

const OP_FAMILIES = [tileOps, computeOps, elementwiseOps, controlOps, gpuOps, memrefOps, vectorOps, transferOps];

/** An epilogue is traced at every call, and V8 is far slower to spread this many keys into an ordinary object. */
const builderFor = (trace: Trace): KernelBuilder =>
  Object.assign(Object.create(null) as object, ...OP_FAMILIES.map((family) => family(trace))) as KernelBuilder;

/** An optional key stays optional, for a kernel that has some parameters in only some of its variants. */
type TracedParameter<P> = P extends MemRefParameter
  ? MemRef<P['dtype'], P['shape']>
  : P extends ElementType
    ? Scalar<P>
    : undefined;

/** A `MemRef` or a `Scalar` for each parameter, by name. */
type TracedParameters<Parameters> = { readonly [Name in keyof Parameters]: TracedParameter<Parameters[Name]> };

/** An object type has no order, so this says which kinds of argument there are, and the launch checks the rest. */
type ArgumentOf<P> = P extends MemRefParameter
  ? Tensor
  : P extends 'i64' | 'index'
    ? LaunchArgument
    : Exclude<LaunchArgument, Tensor>;

/** These go into generated code. A name of digits would also jump the order of an object's keys. */
function checkName(what: string, name: unknown): string {
  if (typeof name === 'string' && /^[A-Za-z_]\w*$/.test(name)) return name;
  throw invalidArgument(what, 'letters, digits and underscores, not starting with a digit', name);
}

function typeOfParameter(name: string, parameter: Parameter): Type {
  if (typeof parameter === 'string') return scalarType(checkDtype(parameter, `parameter '${name}'`));
  if (typeof parameter !== 'object')
    throw invalidArgument(`parameter '${name}'`, "a scalar type such as 'index', or { dtype, shape }", parameter);
  checkOptions(`parameter '${name}'`, parameter, ['dtype', 'shape', 'strides']);
  const shape = checkExtents(`the shape of '${name}'`, parameter.shape);
  const rowsAnywhere = shape.map((_, axis) => (axis === shape.length - 1 ? 1 : '?'));
  const strides = checkExtents(`the strides of '${name}'`, parameter.strides ?? rowsAnywhere);
  const dense: MemRefType = { kind: 'memref', element: checkDtype(parameter.dtype, `the dtype of '${name}'`), shape };
  // `view` takes only a type that has no strides.
  return isStatic(strides) && sameItems(strides, stridesOf(dense)) ? dense : { ...dense, strides };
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
      run(
        builderFor(trace),
        Object.fromEntries(parameterNames.map((key, position) => [key, traced(at(values, position))])),
      );
      return [];
    });
    const func: Func = { ...header, body: block };
    verifyKernel(func);
    return new Kernel(func);
  } finally {
    trace.end();
  }
}
