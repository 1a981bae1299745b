import type { Multipliable, SumOf } from '../dsl/compute-ops';
import { checkChoice, checkCount, checkOptions } from '../ir/arguments';
import { at, present, XeTileError } from '../ir/error';
import { formatList } from '../ir/format';
import { elementCount, type Shape } from '../ir/types';
import type { CompiledKernel } from '../runtime/compiled-kernel';
import { type CompileOptions, Kernel } from '../runtime/kernel';
import { checkTensor, Tensor } from '../runtime/tensor';
import { threadCount } from '../runtime/threads';
import { getTarget, type TargetName } from '../target/targets';
import { gpuTiling } from './gpu-tiling';
import { buildMatmul, type MatmulVariant } from './matmul-kernel';
import { cpuTiling, type Problem } from './matmul-tiling';
import { type Orientation, sumTypeOf } from './product-loop';

export const MATMUL_DTYPES = ['f32', 'f16', 'bf16', 'i8', 'u8'] as const;

const MOST_CACHED_KERNELS = 256;
/** The least recently used first. */
const kernels = new Map<string, Kernel<Tensor[]>>();

function plan(
  problem: Problem,
  target: TargetName | undefined,
  layout: Pick<MatmulVariant, 'batchAxes' | 'a' | 'b'>,
): { kernel: Kernel<Tensor[]>; grid: [number, number, number] } {
  const tiling = target ? gpuTiling(problem, getTarget(target)) : cpuTiling(problem, threadCount());
  const variant: MatmulVariant = { dtype: problem.dtype, ...layout, ...tiling };
  const key = JSON.stringify(variant);
  const kernel = kernels.get(key) ?? buildMatmul(variant);
  kernels.delete(key);
  kernels.set(key, kernel);
  if (kernels.size > MOST_CACHED_KERNELS) kernels.delete(present(kernels.keys().next().value));
  const [rows, columns] = tiling.tile;
  return { kernel, grid: [Math.ceil(problem.n / columns), Math.ceil(problem.m / rows), problem.batches] };
}

function orientationOf({ shape, strides }: Tensor): Orientation {
  if (strides.at(-1) === 1) return 'rows';
  if (strides.at(-2) === 1) return 'columns';
  return shape.at(-1) === 1 ? 'rows' : 'strided';
}

function checkDtypes(a: Tensor, b: Tensor): Multipliable {
  const dtype = MATMUL_DTYPES.find((candidate) => candidate === a.dtype);
  if (dtype === b.dtype) return dtype;
  const rule = a.dtype === b.dtype ? `multiplies ${MATMUL_DTYPES.join(', ')}` : 'needs tensors of one dtype';
  throw new XeTileError(
    'DTYPE_MISMATCH',
    `matmul ${rule}, but a is ${a.dtype} and b is ${b.dtype}. Convert with astype().`,
  );
}

const withRank = (shape: Shape, rank: number): Shape => [...Array<number>(rank - shape.length).fill(1), ...shape];

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

function productShapeOf(a: Shape, b: Shape): Shape {
  const refuse = (rule: string): never => {
    throw new XeTileError('SHAPE_MISMATCH', `matmul cannot multiply ${formatList(a)} by ${formatList(b)}: ${rule}.`);
  };
  if (a.length < 2 || b.length < 2) refuse('each needs 2 axes or more. Reshape a vector to [1, n] or [n, 1]');
  if (a.at(-1) !== b.at(-2)) {
    const hint = a.at(-1) === b.at(-1) ? '. Did you mean b.transpose()? The two must be equal' : '';
    refuse(`a has ${counted(at(a, -1), 'column')} and b has ${counted(at(b, -2), 'row')}${hint}`);
  }
  const rank = Math.max(a.length, b.length);
  const right = withRank(b, rank);
  const batch = withRank(a, rank)
    .slice(0, -2)
    .map((size, axis) => {
      const other = at(right, axis);
      if (size !== other && size !== 1 && other !== 1)
        refuse(`batch sizes ${size} and ${other} differ, and neither is 1`);
      return size === 1 ? other : size;
    });
  return [...batch, at(a, -2), at(b, -1)];
}

/**
 * Enqueues `a · b` and returns the result at once: f32 for floats, and i32 (which wraps) for 8-bit integers. Leading
 * axes are batch axes and broadcast. Views are read where they lie.
 */
export function matmul<D extends Tensor['dtype']>(
  a: Tensor<D>,
  b: Tensor<NoInfer<D>>,
  options: Readonly<Record<string, never>> = {},
): Tensor<SumOf<Extract<D, Multipliable>>> {
  checkOptions('matmul', options, []);
  const dtype = checkDtypes(checkTensor('a', a), checkTensor('b', b));
  const shape = productShapeOf(a.shape, b.shape);
  const problem = {
    m: at(shape, -2),
    n: at(shape, -1),
    k: at(a.shape, -1),
    batches: elementCount(shape.slice(0, -2)),
    dtype,
  };
  const layout = { batchAxes: shape.length - 2, a: orientationOf(a), b: orientationOf(b) };
  const { kernel, grid } = plan(problem, a.device.target, layout);

  const operands = [a, b].map((operand) =>
    operand.shape.length === shape.length
      ? operand
      : operand.view(withRank(operand.shape, shape.length), withRank(operand.strides, shape.length)),
  );
  const c = Tensor.allocate(shape, sumTypeOf(dtype), a.device);
  void kernel.enqueue({ grid }, [...operands, c]);
  return c as Tensor<SumOf<Extract<D, Multipliable>>>;
}

export interface MatmulKernelOptions {
  readonly m: number;
  readonly n: number;
  readonly k: number;
  /** f32 by default. */
  readonly dtype?: Multipliable;
  /** Without one, the kernel is tiled for the CPU. */
  readonly target?: TargetName | undefined;
  /** Whether the operand is column-major, as `transpose()` of a dense tensor is. */
  readonly transposeA?: boolean;
  readonly transposeB?: boolean;
}

/** Takes `a` of `[m, k]`, `b` of `[k, n]` and `c` of `[m, n]`. */
export class MatmulKernel extends Kernel<[a: Tensor, b: Tensor, c: Tensor]> {
  /** The grid that covers `c`. */
  readonly grid: readonly [number, number, number];
  readonly #shapes: Readonly<Record<string, Shape>>;

  /** @internal */
  constructor(planned: ReturnType<typeof plan>, { m, n, k }: Problem) {
    super(planned.kernel.func);
    this.grid = planned.grid;
    this.#shapes = { a: [m, k], b: [k, n], c: [m, n] };
  }

  /** By default, for dense tensors of the sizes that the kernel was chosen for. */
  override compile(target: TargetName, options: CompileOptions = {}): CompiledKernel {
    checkOptions('compile', options, ['subgroups', 'like']);
    checkOptions("compile's `like`", options.like ?? {}, Object.keys(this.#shapes));
    const like = Object.entries(this.#shapes).map(([name, shape]) => [name, options.like?.[name] ?? shape] as const);
    return super.compile(target, { ...options, like: Object.fromEntries(like) });
  }
}

/** The kernel that `matmul` would launch for one product of these sizes. */
export function matmulKernel(options: MatmulKernelOptions): MatmulKernel {
  checkOptions('matmulKernel', options, ['m', 'n', 'k', 'dtype', 'target', 'transposeA', 'transposeB']);
  const [m, n, k] = [checkCount('m', options.m), checkCount('n', options.n), checkCount('k', options.k)];
  const problem = { m, n, k, batches: 1, dtype: checkChoice('the dtype', options.dtype ?? 'f32', MATMUL_DTYPES) };
  const target = options.target === undefined ? undefined : getTarget(options.target).name;
  const orientation = (name: 'transposeA' | 'transposeB'): Orientation =>
    checkChoice(name, options[name] ?? false, [false, true]) ? 'columns' : 'rows';
  return new MatmulKernel(
    plan(problem, target, { batchAxes: 0, a: orientation('transposeA'), b: orientation('transposeB') }),
    problem,
  );
}
