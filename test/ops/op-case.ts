// A small kernel with its arguments and what it must leave in them.
import {
  type DType,
  type ElementType,
  type Kernel,
  kernel,
  type LaunchOptions,
  type Parameter,
  type Tensor,
} from '../../lib';
import { coordinatesOf, countOf, download, upload } from '../support/dense';
import type { Launcher, Untyped, UntypedBuilder } from '../support/kernel-case';

/** Row-major elements. */
export interface Data {
  readonly dtype: ElementType;
  readonly shape: readonly number[];
  readonly values: readonly number[];
}

/** How an argument is passed, if not as a dense memref of static shape. */
type Argument =
  (Data & { readonly as?: 'address' | 'dynamic' | 'transposed' }) | readonly [ElementType, number | boolean];

export interface OpCase {
  readonly name: string;
  readonly args: Readonly<Record<string, Argument>>;
  readonly launch?: LaunchOptions;
  readonly body: (x: UntypedBuilder, parameters: Record<string, Untyped>) => void;
  /** By argument, in row-major order. Any that is left out must stay as it was. */
  readonly expected: Readonly<Record<string, readonly number[]>>;
  /** Relative. Without one, even the sign of a zero must be right. */
  readonly tolerance?: number;
}

export const data = (
  dtype: ElementType,
  shape: readonly number[],
  valueAt: (...position: number[]) => number | boolean,
): Data => ({
  dtype,
  shape,
  values: Array.from({ length: countOf(shape) }, (_, n) => Number(valueAt(...coordinatesOf(n, shape)))),
});

export const valuesOf = (shape: readonly number[], valueAt: (...position: number[]) => number | boolean) =>
  data('f64', shape, valueAt).values;

export const row = (dtype: ElementType, values: readonly number[]): Data => ({
  dtype,
  shape: [1, values.length],
  values,
});
export const scalar = (dtype: ElementType, value: number): Data => ({ dtype, shape: [], values: [value] });

/** 1, 2, 3 and so on. */
export const counting = (dtype: ElementType, shape: readonly number[]): Data => ({
  dtype,
  shape,
  values: Array.from({ length: countOf(shape) }, (_, n) => n + 1),
});

/** What an output holds before the kernel runs. */
export const UNTOUCHED = 99;
export const blank = (dtype: ElementType, shape: readonly number[]): Data =>
  data(dtype, shape, () => (dtype === 'i1' ? 0 : UNTOUCHED));

/** Nothing, outside the array. */
export function elementAt({ shape, values }: Data, ...position: number[]): number | undefined {
  if (position.some((index, axis) => index < 0 || index >= shape[axis]!)) return undefined;
  return values[position.reduce((offset, index, axis) => offset * shape[axis]! + index, 0)];
}

export const range = (length: number): number[] => Array.from({ length }, (_, n) => n);
export const sum = (terms: readonly number[]): number => terms.reduce((total, term) => total + term, 0);

export const read = (x: UntypedBuilder, matrix: Untyped): Untyped =>
  x.loadTile(x.initTile(matrix, [0, 0], matrix.shape));
export const write = (x: UntypedBuilder, value: Untyped, matrix: Untyped, corner: Untyped[] = [0, 0]): void =>
  x.storeTile(value, x.initTile(matrix, corner, value.shape));

/** A case for ops that touch no memory. Its scalars and vectors, of any rank, travel as matrices, so none is folded. */
export function pure(
  name: string,
  inputs: readonly Data[],
  compute: (x: UntypedBuilder, ...values: Untyped[]) => Untyped,
  expected: Data | readonly Data[],
  tolerance?: number,
): OpCase {
  const outputs = [expected].flat();
  const asMatrix = (array: Data): Data => (array.shape.length === 2 ? array : row(array.dtype, array.values));
  return {
    name,
    args: Object.fromEntries([
      ...inputs.map((input, n) => [`in${n}`, asMatrix(input)]),
      ...outputs.map((output, n) => [`out${n}`, blank(output.dtype, asMatrix(output).shape)]),
    ]),
    body(x, parameters) {
      const values = inputs.map(({ shape }, n) => {
        const source = parameters[`in${n}`];
        if (shape.length === 0) return x.memrefLoad(source, [0, 0]);
        return shape.length === 2 ? read(x, source) : x.shapeCast(read(x, source), shape);
      });
      const results = [compute(x, ...values)].flat();
      expect(results.map(({ shape = [] }) => shape)).toEqual(outputs.map(({ shape }) => shape));
      results.forEach((result, n) => {
        const out = parameters[`out${n}`];
        if (result.kind === 'scalar') x.memrefStore(result, out, [0, 0]);
        else write(x, result.shape.length === 2 ? result : x.shapeCast(result, out.shape), out);
      });
    },
    expected: Object.fromEntries(outputs.map(({ values }, n) => [`out${n}`, values])),
    tolerance,
  };
}

function parameterFor(argument: Argument): Parameter {
  if (!('dtype' in argument)) return argument[0];
  const { dtype, shape, as } = argument;
  if (as === 'address') return 'i64';
  if (as === 'dynamic') return { dtype, shape: shape.map(() => '?') };
  return { dtype, shape, strides: as ? [1, shape[0]!] : shape.map((_, axis) => countOf(shape.slice(axis + 1))) };
}

export function build({ args, body }: OpCase): Kernel {
  const parameters = Object.entries(args).map(([name, argument]) => [name, parameterFor(argument)]);
  return kernel('tested', Object.fromEntries(parameters), body as Untyped);
}

const STORAGE: Partial<Record<ElementType, DType>> = { i1: 'u8', index: 'i64', tf32: 'f32' };

function tensorFor({ dtype, shape, values, as }: Extract<Argument, Data>, device: string): Tensor {
  const dense = upload({ dtype: STORAGE[dtype] ?? (dtype as DType), shape, values: [...values] }, device);
  return as === 'transposed' ? dense.transpose().contiguous().transpose() : dense;
}

export async function expectCase(
  opCase: OpCase,
  device: string,
  built = build(opCase),
  run: Launcher = (_, options, given) => built.launch(options, ...given),
): Promise<void> {
  const { args, launch = { grid: 1 }, expected, tolerance } = opCase;
  const given = Object.values(args).map((argument) =>
    'dtype' in argument ? tensorFor(argument, device) : argument[1],
  );
  await run(built, launch, given);

  for (const [position, [name, argument]] of Object.entries(args).entries()) {
    if (!('dtype' in argument)) continue;
    const wanted = expected[name] ?? argument.values;
    const { values } = await download(given[position] as Tensor);
    const isClose = (value: number, n: number) =>
      tolerance !== undefined && Math.abs(value - wanted[n]!) <= tolerance * Math.abs(wanted[n]!);
    expect({ [name]: values.map((value, n) => (isClose(value, n) ? wanted[n] : value)) }).toEqual({ [name]: wanted });
  }
}
