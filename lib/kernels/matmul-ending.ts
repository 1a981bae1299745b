// What a product's kernel does with its sums: bias, activation, epilogue, conversion and store.
import type { KernelBuilder, MemRefParameter, Parameter } from '../dsl/kernel';
import type { Index, MemRef, Scalar, Vector } from '../dsl/values';
import { type DType, type ElementType, isFloat } from '../ir/elements';
import { at, present } from '../ir/error';
import type { Pair, WgMap } from '../ir/types';
import { type Activation, ACTIVATIONS } from './activations';
import { convert } from './convert';
import type { TracedEpilogue } from './epilogue';
import { matrices } from './operands';
import type { Orientation } from './product-loop';

/** A tensor that is broadcast to the result's shape. A matrix axis along which it repeats has size 1. */
export interface SideInput {
  readonly dtype: DType;
  readonly orientation: Orientation;
  readonly repeats: readonly [alongRows: boolean, alongColumns: boolean];
}

export interface Ending {
  readonly outType: DType;
  readonly c: Orientation;
  readonly bias?: SideInput | undefined;
  readonly activation?: Activation | undefined;
  readonly epilogue?: TracedEpilogue | undefined;
  readonly extras?: readonly (readonly [name: string, input: SideInput | 'number'])[];
}

/** Floats are worked on as f32, and integers as i32. */
export const widened = (dtype: ElementType): 'f32' | 'i32' => (isFloat(dtype) ? 'f32' : 'i32');

/** Integer sums stay exact unless the result is a float. */
export const workingType = (sums: ElementType, outType: DType): 'f32' | 'i32' =>
  widened(isFloat(outType) ? outType : sums);

const extraParameter = (name: string): string => `extras_${name}`;

/** `c`, the bias if there is one, and the extras. */
export function endingParameters(ending: Ending, batchAxes: number): Record<string, Parameter> {
  const parameterOf = ({ dtype, orientation }: SideInput): MemRefParameter => matrices(dtype, batchAxes, orientation);
  const { outType, c, bias, extras = [] } = ending;
  return {
    c: matrices(outType, batchAxes, c),
    ...(bias && { bias: parameterOf(bias) }),
    ...Object.fromEntries(
      extras.map(([name, input]) => [extraParameter(name), input === 'number' ? 'f32' : parameterOf(input)]),
    ),
  };
}

/** Where a tile of sums belongs, and how the subgroups share it. */
export interface Place {
  readonly corner: readonly Index[];
  readonly wgMap: WgMap | undefined;
}

export function finish(
  x: KernelBuilder,
  ending: Ending,
  parameters: Readonly<Record<string, MemRef | Scalar>>,
  sums: Vector<'f32' | 'i32', Pair>,
  { corner, wgMap }: Place,
): void {
  const { outType, bias, activation, epilogue, extras = [] } = ending;
  const tile = sums.shape;
  const memref = (name: string): MemRef => present(parameters[name]) as MemRef;

  function load<E extends 'f32' | 'i32'>(name: string, { repeats }: SideInput, dtype: E): Vector<E> {
    const offsets = [...corner.slice(0, -2), repeats[0] ? 0 : at(corner, -2), repeats[1] ? 0 : at(corner, -1)];
    const shape = [repeats[0] ? 1 : tile[0], repeats[1] ? 1 : tile[1]] as const;
    const values = convert(x, x.loadTile(x.initTile(memref(name), offsets, shape)), dtype);
    return repeats.includes(true) ? x.broadcast(values, tile) : values;
  }

  function biasAndActivation(): Vector {
    if (workingType(sums.dtype, outType) === 'i32') {
      const integers = sums as Vector<'i32'>;
      const biased = bias ? x.addi(integers, load('bias', bias, 'i32')) : integers;
      return activation === 'relu' ? x.maxsi(biased, 0) : biased;
    }
    const floats: Vector<'f32'> = convert(x, sums, 'f32');
    const biased = bias ? x.addf(floats, load('bias', bias, 'f32')) : floats;
    return activation ? ACTIVATIONS[activation](x, biased) : biased;
  }

  const extra = (name: string, input: SideInput | 'number'): Vector =>
    input === 'number' ? x.splat(present(parameters[name]) as Scalar, tile) : load(name, input, widened(input.dtype));

  let values = biasAndActivation();
  if (epilogue) {
    const named = extras.map(([name, input]) => [name, extra(extraParameter(name), input)] as const);
    values = epilogue.apply(x, values, Object.fromEntries(named));
  }
  // The maps of the sums and of all that they come from follow from this one.
  x.storeTile(
    convert(x, values as Vector<ElementType, Pair>, outType),
    x.initTile(memref('c'), corner, tile, { wgMap }),
  );
}
