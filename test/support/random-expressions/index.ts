// Random kernels over every tile op, type and layout, and the comparison of a device's results with the CPU's.
import fc from 'fast-check';
import { type Kernel, type LaunchOptions, type Tensor, XeTileError } from '../../../lib';
import { coordinatesOf, upload } from '../dense';
import { buildKernel, type KernelCase, type Launcher } from '../kernel-case';
import { embed } from '../placement';
import { Author, type Element, type Item, type Pair } from './author';
import { expression, planProduct, transposed } from './expressions';
import { sink, storeTile } from './sinks';
import { randomTile } from './windows';

export interface RandomExpression extends KernelCase {
  readonly launch: LaunchOptions;
  readonly outputs: readonly string[];
  readonly needsF64: boolean;
  /** By output, how far two devices may differ. Any that is left out must be the same. */
  readonly tolerances: Readonly<Record<string, number>>;
}

const RESULTS: Element[] = [
  'f32',
  'f32',
  'f32',
  'f32',
  'i32',
  'i32',
  'f16',
  'f16',
  'bf16',
  'i8',
  'u8',
  'i16',
  'i64',
  'f64',
];

/** Stores an f32 product or sum of numbers from -1 to 1, and returns the number of its terms. */
function inexactSum(author: Author, shape: Pair): number {
  const read = (dtype: Element, [rows, columns]: Pair): Item => {
    const isTransposed = author.oneIn(3);
    const stored: Pair = isTransposed ? [columns, rows] : [rows, columns];
    const tile = randomTile(author, dtype, stored, { reach: Infinity });
    const loaded = author.define({ dtype, shape: stored, bound: Infinity }, (x, p) => x.loadTile(tile(x, p)));
    return isTransposed ? transposed(author, loaded) : loaded;
  };
  const facts = { dtype: 'f32', shape, bound: Infinity } as const;
  const plan = author.oneIn(4) ? undefined : planProduct(author, { ...facts, reach: Infinity });
  if (plan) {
    const factors = plan.factors.map((factor) => read(factor.dtype, factor.shape));
    storeTile(
      author,
      author.define(facts, (x) => x.tileMma(...factors.map(({ value }) => value))),
    );
    return plan.k;
  }
  const [source, axis] = [read('f32', shape), author.pick([1, 0])];
  const reduced: Pair = axis === 0 ? [1, shape[1]] : [shape[0], 1];
  storeTile(
    author,
    author.define({ ...facts, shape: reduced }, (x) => x.reduction('add', source.value, [axis])),
  );
  return shape[axis]!;
}

export function randomExpression(draw: fc.GeneratorValue): RandomExpression {
  const author = new Author((items) => items[draw(fc.nat, { max: items.length - 1 })]!);
  const shape = (): Pair => [author.size(), author.size()];
  const tolerances: Record<string, number> = {};
  if (author.oneIn(8)) {
    const terms = inexactSum(author, shape());
    // Each device rounds once for each term, and no partial sum is above their number.
    tolerances[author.outputs.at(-1)!] = 2 * terms * terms * 2 ** -24;
  } else {
    const request = { dtype: author.pick(RESULTS), shape: shape(), reach: Infinity };
    sink(author, expression(author, request, author.pick([0, 1, 1, 2, 2, 3, 3, 4])));
    // A value with two uses may need two layouts.
    const second = author.oneIn(3) ? author.pick(author.items) : undefined;
    if (second && second.dtype !== 'tf32') sink(author, second);
  }
  const { args, outputs, workgroups: grid, subgroups } = author;
  return {
    args,
    outputs,
    needsF64: author.usesF64,
    tolerances,
    launch: { grid, subgroups },
    body: (x, p) => author.trace(x, p),
  };
}

export interface Executor {
  readonly name: string;
  /** Where its tensors are. */
  readonly device: string;
  readonly launch: Launcher;
}

export const executorOf = (device: string): Executor => ({
  name: device,
  device,
  launch: (built, options, args) => built.launch(options, ...args),
});

function describeCase({ args, launch }: RandomExpression, built: Kernel): string {
  const lines = Object.entries(args).map(([name, given]) => {
    if (typeof given !== 'object') return `${name} = ${given}`;
    const { parent, axes, starts, sizes } = embed(given, given.placement);
    return `${name} = ${given.dtype}[${String(parent.shape)}].permute([${String(axes)}]).slice([${String(starts)}], [${String(sizes)}])`;
  });
  return [`launch = ${JSON.stringify(launch)}`, ...lines, String(built)].join('\n');
}

/** Throws, with the kernel and its arguments, unless every executor leaves in and around the outputs what the CPU does. */
export async function expectAsOnCpu(tested: RandomExpression, executors: readonly Executor[]): Promise<void> {
  const built = buildKernel(tested);
  const placed = new Map<string, ReturnType<typeof embed> & { initial: Tensor }>();
  for (const [name, given] of Object.entries(tested.args)) {
    if (typeof given !== 'object') continue;
    const place = embed(given, given.placement);
    placed.set(name, { ...place, initial: upload(place.parent, 'cpu') });
  }

  const resultsOn = async ({ name: executor, device, launch }: Executor) => {
    const wholes = new Map<string, Tensor>();
    const args = Object.entries(tested.args).map(([name, given]) => {
      if (typeof given !== 'object') return given;
      const { initial, axes, starts, sizes } = placed.get(name)!;
      wholes.set(name, initial.to(device));
      return wholes.get(name)!.permute(axes).slice(starts, sizes);
    });
    try {
      await launch(built, tested.launch, args);
      return await Promise.all(tested.outputs.map((name) => wholes.get(name)!.data()));
    } catch (cause) {
      // Now and then a kernel is too large for a target, which then rightly refuses it.
      fc.pre(
        !(cause instanceof XeTileError && cause.code === 'UNSUPPORTED' && /shared local memory/.test(cause.reason)),
      );
      throw new Error(`${executor} fails: ${String(cause).split('\n')[0]}\n${describeCase(tested, built)}`, { cause });
    } finally {
      for (const whole of wholes.values()) whole.dispose();
    }
  };

  const expected = await resultsOn(executorOf('cpu'));
  for (const executor of executors) {
    for (const [position, actual] of (await resultsOn(executor)).entries()) {
      const [name, wanted] = [tested.outputs[position]!, expected[position]!];
      const tolerance = tested.tolerances[name];
      // The sign of a zero depends on the order of a sum.
      const n = actual.findIndex((got: number | bigint, at: number) => {
        const right = wanted[at]!;
        if (got === right || (got !== got && right !== right)) return false;
        return tolerance === undefined || !(Math.abs(Number(got) - Number(right)) <= tolerance);
      });
      if (n < 0) continue;
      const place = coordinatesOf(n, placed.get(name)!.parent.shape).join(', ');
      const difference = `the tensor under ${name} has ${actual[n]} at [${place}], and on the CPU ${wanted[n]}`;
      throw new Error(`On ${executor.name}, ${difference}.\n${describeCase(tested, built)}`);
    }
  }
}
