// A kernel with its arguments, which runs on a device or in the JavaScript interpreter.
import {
  type ElementType,
  type Index,
  type Kernel,
  kernel,
  type KernelBuilder,
  type LaunchOptions,
  type Parameter,
  type Tensor,
} from '../../lib';
import type { LaunchArgument } from '../../lib/runtime/launch-arguments';
import { coordinatesOf, countOf, type Dense, download, expectDense } from './dense';
import { lacksF64 } from './devices';
import { interpreter } from './interpreter';
import { embed, layOut, place, type Placement } from './placement';

export interface ArrayArgument extends Dense {
  readonly placement?: Placement;
  /** Whether the parameter's type states the sizes. */
  readonly isStatic?: boolean;
  readonly hasStaticStrides?: boolean;
  /** The parameter's element type, if it is not the tensor's. */
  readonly element?: ElementType;
}

type Arguments = Readonly<Record<string, ArrayArgument | number | bigint>>;

/** Cases choose dtypes, ranks and shapes at run time, so the verifier checks their bodies and TypeScript cannot. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Untyped = any;
export type UntypedBuilder = Record<keyof KernelBuilder, (...operands: Untyped[]) => Untyped>;

export interface KernelCase {
  readonly args: Arguments;
  readonly grid?: readonly [number, number, number];
  readonly body: (x: UntypedBuilder, parameters: Record<string, Untyped>) => void;
}

export type Launcher = (built: Kernel, options: LaunchOptions, args: readonly LaunchArgument[]) => Promise<void>;

/** Where a case runs, and what is done to its kernel first. */
export interface Runner {
  readonly name: string;
  readonly device: string;
  readonly launch: (built: Kernel, grid: readonly number[], args: (Tensor | number | bigint)[]) => Promise<void>;
}

export const onDevice = (device: string): Runner => ({
  name: device,
  device,
  launch: (built, grid, args) => built.launch({ grid }, ...args),
});

const mapArguments = <T>(args: Arguments, ofArray: (array: ArrayArgument) => T, ofIndex: (index: Index) => T) =>
  Object.fromEntries(
    Object.entries(args).map(([name, given]) => [name, typeof given === 'object' ? ofArray(given) : ofIndex(given)]),
  );

function parameterFor({ dtype, element, shape, placement, isStatic, hasStaticStrides }: ArrayArgument): Parameter {
  const contiguous = placement?.order?.at(-1) ?? shape.length - 1;
  const strides = hasStaticStrides
    ? layOut(shape, placement).strides
    : shape.map((_, axis) => (axis === contiguous ? 1 : '?'));
  return { dtype: element ?? dtype, shape: isStatic ? shape : shape.map(() => '?'), strides };
}

export const buildKernel = ({ args, body }: KernelCase): Kernel =>
  kernel(
    'tested',
    mapArguments(args, parameterFor, () => 'index'),
    body,
  );

/** Each array argument as the kernel must leave it. */
function interpret({ args, grid = [1, 1, 1], body }: KernelCase): Record<string, Dense> {
  const state = mapArguments<Untyped>(
    args,
    (array) => ({ ...array, values: [...array.values] }),
    (index) => index,
  );
  for (let n = 0; n < countOf(grid); n++) body(interpreter(coordinatesOf(n, grid) as Untyped, grid), state);
  return state;
}

/** Holds the arrays in `expected`, and the memory around each, against what every runner leaves there. */
export async function expectKernel(
  runners: readonly Runner[],
  tested: KernelCase,
  expected = interpret(tested),
): Promise<void> {
  const built = buildKernel(tested);
  const needsF64 = Object.values(tested.args).some((given) => typeof given === 'object' && given.dtype === 'f64');
  for (const { name: runner, device, launch } of runners) {
    if (needsF64 && lacksF64(device)) continue;
    const placed = mapArguments<Untyped>(
      tested.args,
      (array) => place(array, device, array.placement),
      (view) => ({ view }),
    );
    await launch(
      built,
      tested.grid ?? [1],
      Object.values(placed).map(({ view }) => view),
    );
    for (const [name, given] of Object.entries(tested.args)) {
      if (typeof given !== 'object') continue;
      const { parent } = embed(expected[name] ?? given, given.placement);
      expectDense(await download(placed[name].parent), parent, `${runner}: ${name}`);
    }
  }
}
