// The XeTile ops on vectors.
import type { CombiningKind } from '../ir/combining';
import type { DType, ElementType } from '../ir/elements';
import { ACCUMULATORS, productShape } from '../ir/ops/xetile-compute';
import { type Pair, type Shape, vectorType, type WgMap } from '../ir/types';
import { checkDtype, checkShape } from './checks';
import { typeAmong } from './op-call';
import type { Blocked, MultipleOf, Product, Quotient } from './shapes';
import type { KindFor } from './tile-ops';
import type { Trace } from './trace';
import type { MapOptions, Vector } from './values';

/** For each type that `tileMma` multiplies, the types that it can accumulate in. */
interface Accumulators {
  f16: 'f32' | 'f16';
  bf16: 'f32' | 'bf16';
  tf32: 'f32';
  f32: 'f32';
  i8: 'i32';
  u8: 'i32';
}

type Factor = keyof Accumulators;
/** Those that a tensor can hold. */
export type Multipliable = Factor & DType;
/** What products of `E` are summed in by default. */
export type SumOf<E extends Factor> = E extends 'i8' | 'u8' ? 'i32' : 'f32';

type Quad = readonly [number, number, number, number];

interface ProductOptions<Sum> extends MapOptions {
  /** What to accumulate in, where `c` does not say. */
  readonly dtype?: Sum;
  readonly wgMapA?: WgMap | undefined;
  readonly wgMapB?: WgMap | undefined;
}

interface SourceMapOptions {
  /** The map that the source must have. */
  readonly sourceWgMap?: WgMap | undefined;
}

type ReducibleAxes<S extends Shape> = number extends S['length']
  ? Shape
  : S extends Quad
    ? readonly [0, 2] | readonly [1, 3]
    : readonly [0 | 1] | readonly [0, 1];

type Reduced<S extends Shape, Axes extends Shape, Run> = {
  readonly [Axis in keyof S]: number extends Axes[number]
    ? number
    : Axis extends `${Axes[number]}`
      ? Run extends number
        ? Quotient<S[Axis], Run>
        : 1
      : S[Axis];
};

export interface ComputeOps {
  readonly tileMma: {
    /** `a · b + c`. Without `c`, floats give f32 and 8-bit integers i32. */
    <
      E extends Factor,
      M extends number,
      K extends number,
      N extends number,
      Sum extends Accumulators[E] | SumOf<E> = SumOf<E>,
    >(
      a: Vector<E, readonly [M, K]>,
      b: Vector<NoInfer<E>, readonly [NoInfer<K>, N]>,
      c?: Vector<Sum, readonly [NoInfer<M>, NoInfer<N>]> | number,
      options?: ProductOptions<Sum>,
    ): Vector<NoInfer<Sum>, readonly [M, N]>;
    /** The blocked form: `[m, k, bm, bk] · [k, n, bk, bn] + [m, n, bm, bn]`. */
    <
      E extends Factor,
      A extends Quad,
      B extends readonly [A[1], number, A[3], number],
      Sum extends Accumulators[E] | SumOf<E> = SumOf<E>,
    >(
      a: Vector<E, A>,
      b: Vector<NoInfer<E>, B>,
      c?: Vector<Sum, readonly [A[0], B[1], A[2], B[3]]> | number,
      options?: ProductOptions<Sum>,
    ): Vector<NoInfer<Sum>, readonly [A[0], B[1], A[2], B[3]]>;
  };

  /** Cuts `[R, C]` into `[R / r, C / c, r, c]` for blocks of `[r, c]`. */
  readonly tilePack: <E extends ElementType, S extends Pair, const Blocks extends Pair>(
    source: Vector<E, S>,
    innerBlocks: Blocks,
    options?: MapOptions,
  ) => Vector<E, Blocked<S, Blocks>>;

  /** Joins `[R / r, C / c, r, c]` into `[R, C]`. */
  readonly tileUnpack: <E extends ElementType, S extends Quad>(
    source: Vector<E, S>,
    options?: MapOptions,
  ) => Vector<E, readonly [Product<S[0], S[2]>, Product<S[1], S[3]>]>;

  /** Swaps rows and columns. */
  readonly transpose: <E extends ElementType, S extends Pair>(
    source: Vector<E, S>,
    options?: MapOptions,
  ) => Vector<E, readonly [S[1], S[0]]>;

  /** Combines along `axes`, which keep size 1, or with `reductionSize` combines each run of that many. */
  readonly reduction: <
    E extends ElementType,
    S extends Shape,
    const Axes extends ReducibleAxes<S>,
    Run extends number | undefined = undefined,
  >(
    kind: NoInfer<KindFor<CombiningKind, E>>,
    source: Vector<E, S>,
    axes: Axes,
    options?: MapOptions & SourceMapOptions & { readonly reductionSize?: Run },
  ) => Vector<E, NoInfer<Reduced<S, Axes, Run>>>;

  /** Stretches axes of size 1 to `shape`, or along one longer axis repeats each element to fill it. */
  readonly broadcast: <E extends ElementType, S extends Shape, const Result extends Shape>(
    source: Vector<E, S>,
    shape: Result & NoInfer<MultipleOf<S, Result>>,
    options?: MapOptions & SourceMapOptions,
  ) => Vector<E, Result>;

  /** The same values, shared out among the subgroups in another way. */
  readonly convertLayout: <V extends Vector>(source: V, wgMap: WgMap, options?: SourceMapOptions) => V;
}

/** The attributes of a broadcast between two shapes. If none can do it, the verifier says why these do not. */
function broadcastAttributes(from: Shape, to: Shape): { broadcast_dim: number[]; broadcast_size?: number } {
  const axes = [...from.keys()];
  const changed = axes.filter((axis) => from[axis] !== to[axis]);
  const [first = Math.max(from.indexOf(1), 0)] = changed;
  if (from.length === 4) {
    const rows = changed.length > 0 ? first % 2 === 0 : from[0] === 1 && from[2] === 1;
    return { broadcast_dim: rows ? [0, 2] : [1, 3] };
  }
  if (changed.length > 1) return { broadcast_dim: changed };
  const [size = 1, stretched = 1] = [from[first], to[first]];
  return { broadcast_dim: [first], ...(size > 1 && { broadcast_size: Math.ceil(stretched / size) }) };
}

export function computeOps(trace: Trace): ComputeOps {
  return {
    tileMma(a: unknown, b: unknown, c?: unknown, options?: unknown) {
      const op = trace.begin('xetile.tile_mma', options, ['dtype']);
      const [left, right] = [op.operand('a', a), op.operand('b', b)];
      const { dtype = typeAmong([c])?.element ?? ACCUMULATORS[left.element]?.[0] ?? left.element } = op.options;
      const type = vectorType(productShape(left, right), checkDtype(dtype));
      if (c !== undefined) op.operand('c', c, type);
      return op.finish({ type });
    },

    tilePack: (source, innerBlocks, options) =>
      trace
        .begin('xetile.tile_pack', options)
        .finish({ operands: { source }, attributes: { inner_blocks: innerBlocks } }),

    tileUnpack: (source, options) => trace.begin('xetile.tile_unpack', options).finish({ operands: { source } }),

    transpose: (source, options) =>
      trace.begin('xetile.transpose', options).finish({ operands: { source }, attributes: { permutation: [1, 0] } }),

    reduction: (kind, source, axes, options) =>
      trace
        .begin('xetile.reduction', options)
        .finish({ operands: { source }, attributes: { kind, reduction_dims: axes } }),

    broadcast(source, shape, options) {
      const op = trace.begin('xetile.broadcast', options);
      const from = op.operand('source', source);
      const type = vectorType(checkShape(shape), from.element);
      return op.finish({ attributes: broadcastAttributes(from.shape, type.shape), type });
    },

    convertLayout: (source, wgMap, options) =>
      trace
        .begin('xetile.convert_layout', options)
        .finish({ operands: { source }, attributes: { wg_map_result: wgMap } }),
  };
}
