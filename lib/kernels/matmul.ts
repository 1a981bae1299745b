import type { Multipliable, SumOf } from '../dsl/compute-ops';
import type { Vector } from '../dsl/values';
import { checkChoice, checkCount, checkOptions } from '../ir/arguments';
import type { DType } from '../ir/elements';
import { invalidArgument } from '../ir/error';
import type { Shape } from '../ir/types';
import type { CompiledKernel } from '../runtime/compiled-kernel';
import { type CompileOptions, Kernel } from '../runtime/kernel';
import type { Tensor } from '../runtime/tensor';
import { getTarget, type TargetName } from '../target/targets';
import type { Activation } from './activations';
import { checkConfig } from './config';
import { isMisaligned } from './gpu-tiling';
import type { EpilogueBuilder } from './epilogue';
import { checkTf32, MATMUL_DTYPES, type OutType } from './matmul-arguments';
import { MATMUL_CONFIG_KEYS, type MatmulConfig, matmulSchedule } from './matmul-config';
import { widened } from './matmul-ending';
import { gridOver, planMatmul, productKernel } from './matmul-plan';
import type { Problem } from './matmul-tiling';
import type { FloatDType } from './operands';
import type { Orientation } from './product-loop';
import { call } from './replay';

export { MATMUL_DTYPES };

/** Tensors and numbers, by name. */
type Extras = Readonly<Record<string, Tensor | number>>;
/** What an epilogue works in, for tensors of any of these types. */
type Widened<D> = [D] extends [Exclude<DType, FloatDType>] ? 'i32' : 'f32';
/** A tile of each extra, by name: f32 for floats and numbers, and i32 for integers. */
type ExtraVectors<Given> = {
  readonly [Name in keyof Given]: Vector<Given[Name] extends Tensor<infer D> ? Widened<D> : 'f32'>;
};

export interface MatmulOptions<D extends DType = DType, Out extends DType = DType, Given extends Extras = Extras> {
  /** Added to the product, to whose shape it is broadcast. Usually `[n]`. */
  readonly bias?: Tensor | undefined;
  /** Applied after the bias. `gelu` is the erf form. */
  readonly activation?: Activation | undefined;
  /**
   * Traced into the same kernel, after the activation. It gets a tile of the values so far and the same tile of each
   * extra, and returns the tile to store.
   */
  readonly epilogue?:
    | ((x: EpilogueBuilder, values: Vector<Widened<D | NoInfer<Out>>>, extras: NoInfer<ExtraVectors<Given>>) => Vector)
    | undefined;
  /** Tensors and numbers for the epilogue, which are broadcast to the result's shape. */
  readonly extras?: Given | undefined;
  /**
   * The result's dtype, to which values are converted as by `astype`. By default that of `out`, or else of the sums.
   */
  readonly outType?: (Out & OutType) | undefined;
  /** Where the result goes, which is then returned. It may be any view that shares no element with an input. */
  readonly out?: Tensor<Out> | undefined;
  /**
   * Rounds f32 inputs to tf32, which has 11 significant bits, on every device. GPUs with 2D block IO then use DPAS, and
   * the CPU is slower.
   */
  readonly tf32?: boolean | undefined;
  /** Overrides how the product is tiled. `autotune` finds the fastest. */
  readonly config?: Partial<MatmulConfig> | undefined;
}

/**
 * Enqueues `a · b` and returns the result at once: by default f32 for floats, and i32 (which wraps) for 8-bit
 * integers. Leading axes are batch axes and broadcast. Views are read where they lie.
 */
export function matmul<
  D extends DType,
  Out extends DType = SumOf<Extract<D, Multipliable>>,
  Given extends Extras = Extras,
>(a: Tensor<D>, b: Tensor<NoInfer<D>>, options?: MatmulOptions<NoInfer<D>, Out, Given>): Tensor<NoInfer<Out>> {
  const result = call('matmul', [a, b], options, () => planMatmul(a, b, options));
  return options?.out ?? (result as Tensor<Out>);
}

/** A product of `[m, k]` by `[k, n]`. `tf32` and `config` are those of `matmul`. */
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
  readonly tf32?: boolean | undefined;
  readonly config?: Partial<MatmulConfig> | undefined;
}

/** Takes `a` of `[m, k]`, `b` of `[k, n]` and `c` of `[m, n]`. */
export class MatmulKernel extends Kernel<[a: Tensor, b: Tensor, c: Tensor]> {
  /** The grid that covers `c`. */
  readonly grid: readonly [number, number, number];
  readonly #shapes: Readonly<Record<string, Shape>>;

  /** @internal */
  constructor(built: Kernel, grid: MatmulKernel['grid'], { m, n, k }: Problem) {
    super(built.func);
    this.grid = grid;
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

/** The kernel that `matmul` would launch for one product of these sizes, if it were held to one launch. */
export function matmulKernel(options: MatmulKernelOptions): MatmulKernel {
  const names = ['m', 'n', 'k', 'dtype', 'target', 'transposeA', 'transposeB', 'tf32', 'config'];
  checkOptions('matmulKernel', options, names);
  const [m, n, k] = [checkCount('m', options.m), checkCount('n', options.n), checkCount('k', options.k)];
  const dtype = checkTf32(checkChoice('the dtype', options.dtype ?? 'f32', MATMUL_DTYPES), options.tf32);
  const target = options.target === undefined ? undefined : getTarget(options.target);
  const orientation = (name: 'transposeA' | 'transposeB'): Orientation =>
    checkChoice(name, options[name] ?? false, [false, true]) ? 'columns' : 'rows';
  const config = checkConfig('matmulKernel', options.config, MATMUL_CONFIG_KEYS);
  if ((config.workgroupsAlongK ?? 1) > 1) {
    throw invalidArgument('config.workgroupsAlongK', '1, since more take a second kernel', config.workgroupsAlongK);
  }

  const pitches = [options.transposeA ? m : k, options.transposeB ? k : n];
  const problem = { m, n, k, batches: 1, dtype, isMisaligned: pitches.some((pitch) => isMisaligned(dtype, pitch)) };
  const schedule = matmulSchedule(problem, target, config, false);
  const layout = { batchAxes: 0, a: orientation('transposeA'), b: orientation('transposeB') };
  const built = productKernel({ ...schedule, dtype, ...layout, ending: { outType: widened(dtype), c: 'rows' } });
  return new MatmulKernel(built, gridOver([m, n], schedule.tiling.tile), problem);
}
