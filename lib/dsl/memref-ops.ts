// Shared local memory, views of memrefs, and access to single elements.
import type { ElementType } from '../ir/elements';
import { at, invalidArgument } from '../ir/error';
import { collapsedLayout, expandedLayout, subviewLayout, transposedLayout } from '../ir/memref-layout';
import { checkIndexCount, checkPermutation } from '../ir/ops/rules';
import { type Extent, type MemRefType, sameItems, scalarType, type Shape, stridesOf } from '../ir/types';
import { checkArray, checkDtype, checkExtents, checkIntegers, checkShape } from './checks';
import type { OpCall } from './op-call';
import type { Permuted, WithoutAxes } from './shapes';
import type { Trace } from './trace';
import type { Index, Indices, MemRef, Plain, Scalar } from './values';

type Extents = readonly Extent[];
/** The static sizes among these, with `'?'` for the rest. */
type SizesOf<Sizes> = Extract<
  { readonly [Axis in keyof Sizes]: Sizes[Axis] extends number ? Sizes[Axis] : Extent },
  Extents
>;
type Joined<Groups> = Groups extends readonly [infer First extends readonly Index[], ...infer Rest]
  ? readonly [...First, ...Joined<Rest>]
  : Groups extends readonly []
    ? readonly []
    : readonly Index[];

export interface MemRefOps {
  /** The size of one axis. */
  readonly dim: (source: MemRef, axis: Index) => Scalar<'index'>;

  /** A buffer in shared local memory, which the workgroup shares. `barrier` orders access to it. */
  readonly alloc: <E extends ElementType, const S extends Shape>(dtype: E, shape: S) => MemRef<E, S>;
  /** It has no effect: shared local memory lasts as long as the workgroup. */
  readonly dealloc: (memref: MemRef) => void;

  /** Reads one element. An index out of bounds fails the launch. */
  readonly memrefLoad: <E extends ElementType, S extends Extents>(
    source: MemRef<E, S>,
    indices: Indices<S>,
  ) => Scalar<E>;
  /** Writes one element. An index out of bounds fails the launch. */
  readonly memrefStore: <E extends ElementType, S extends Extents>(
    value: NoInfer<Scalar<E>> | Plain,
    destination: MemRef<E, S>,
    indices: Indices<S>,
  ) => void;

  /** A dense memref of any element type, laid over bytes from `shift` on. */
  readonly view: <E extends ElementType, const Sizes extends readonly Index[]>(
    source: MemRef<'i8', readonly [Extent]>,
    shift: Index,
    dtype: E,
    sizes: Sizes,
  ) => MemRef<E, SizesOf<Sizes>>;

  /** A part of a memref. `strides` count the source's elements along each axis, and `dropAxes` must have size 1. */
  readonly subview: <
    E extends ElementType,
    S extends Extents,
    const Sizes extends Indices<S> & readonly Index[],
    const Dropped extends Shape = [],
  >(
    source: MemRef<E, S>,
    offsets: Indices<S>,
    sizes: Sizes,
    options?: { readonly strides?: Indices<S>; readonly dropAxes?: Dropped },
  ) => MemRef<E, NoInfer<SizesOf<WithoutAxes<Sizes, Dropped>>>>;

  /** The same memory with its axes reordered: axis n is the source's axis `permutation[n]`. */
  readonly memrefTranspose: <
    E extends ElementType,
    S extends Extents,
    const Permutation extends Shape & { readonly length: S['length'] },
  >(
    source: MemRef<E, S>,
    permutation: Permutation,
  ) => MemRef<E, Extract<Permuted<S, Permutation>, Extents>>;

  /** The same memref under a type that knows more or less of it. A claim that proves false fails the launch. */
  readonly cast: <
    E extends ElementType,
    S extends Extents,
    const Result extends Extents & { readonly length: S['length'] },
  >(
    source: MemRef<E, S>,
    shape: Result,
    options?: { readonly strides?: Extents; readonly offset?: Extent },
  ) => MemRef<E, Result>;

  /** The source's allocation under a new offset, sizes and strides. */
  readonly reinterpretCast: <E extends ElementType, const Sizes extends readonly Index[]>(
    source: MemRef<E>,
    offset: Index,
    sizes: Sizes,
    strides: Indices<Sizes>,
  ) => MemRef<E, SizesOf<Sizes>>;

  /** Splits each axis into axes of the given sizes: `[[2, 3], [8]]` makes 6×8 into 2×3×8. */
  readonly expandShape: <
    E extends ElementType,
    S extends Extents,
    const Groups extends readonly (readonly Index[])[] & { readonly length: S['length'] },
  >(
    source: MemRef<E, S>,
    sizes: Groups,
  ) => MemRef<E, SizesOf<Joined<Groups>>>;

  /** Merges each group of neighbouring axes into one: `[[0, 1], [2]]` makes 2×3×8 into 6×8. */
  readonly collapseShape: <E extends ElementType, const Groups extends readonly Shape[]>(
    source: MemRef<E>,
    axes: Groups,
  ) => MemRef<E, { readonly [Axis in keyof Groups]: Extent }>;

  /** The address of the source's allocation, which `initTile` takes once it is cast to i64. */
  readonly extractAlignedPointerAsIndex: (source: MemRef) => Scalar<'index'>;

  /** The source's allocation, and how the source lies in it. */
  readonly extractStridedMetadata: <E extends ElementType, S extends Extents>(
    source: MemRef<E, S>,
  ) => {
    base: MemRef<E, readonly []>;
    offset: Scalar<'index'>;
    sizes: { [Axis in keyof S]: Scalar<'index'> };
    strides: { [Axis in keyof S]: Scalar<'index'> };
  };
}

function slice(
  op: Pick<OpCall<'memref.subview'>, 'mixed'>,
  offsets: unknown,
  sizes: unknown,
  strides: unknown,
): Record<`static_${'offsets' | 'sizes' | 'strides'}`, Extents> {
  return {
    static_offsets: op.mixed('offsets', offsets),
    static_sizes: op.mixed('sizes', sizes),
    static_strides: op.mixed('strides', strides),
  };
}

function withoutAxes(type: MemRefType, dropAxes: unknown): MemRefType {
  const dropped = checkIntegers('dropAxes', dropAxes);
  if (dropped.some((axis) => type.shape[axis] !== 1)) throw invalidArgument('dropAxes', 'axes of size 1', dropAxes);
  const keep = (extents: Extents): Extents => extents.filter((_, axis) => !dropped.includes(axis));
  return { ...type, shape: keep(type.shape), strides: keep(stridesOf(type)) };
}

const checkGroups = (name: string, given: unknown): unknown[][] =>
  checkArray(name, given).map((group) => checkArray(`each group of ${name}`, group));

export function memrefOps(trace: Trace): MemRefOps {
  return {
    dim: (source, axis) => trace.begin('memref.dim').finish({ operands: { source, axis } }),

    alloc: (dtype, shape) =>
      trace
        .begin('memref.alloc')
        .finish({ type: { kind: 'memref', element: checkDtype(dtype), shape: checkShape(shape), inSlm: true } }),

    dealloc: (memref) => trace.begin('memref.dealloc').finish({ operands: { memref } }),

    memrefLoad: (source, indices) => trace.begin('memref.load').finish({ operands: { source, indices } }),

    memrefStore(value, destination, indices) {
      const op = trace.begin('memref.store');
      op.operand('value', value, scalarType(op.operand('destination', destination).element));
      op.finish({ operands: { indices } });
    },

    view(source, shift, dtype, sizes) {
      const op = trace.begin('memref.view');
      const { inSlm } = op.operand('source', source);
      const type: MemRefType = { kind: 'memref', element: checkDtype(dtype), shape: op.mixed('sizes', sizes), inSlm };
      return op.finish({ operands: { shift }, type });
    },

    subview(source, offsets, sizes, options) {
      const op = trace.begin('memref.subview', options, ['strides', 'dropAxes']);
      const whole = op.operand('source', source);
      const { strides = whole.shape.map(() => 1), dropAxes = [] } = op.options;
      const attributes = slice(op, offsets, sizes, strides);
      const { static_offsets: starts, static_sizes: shape, static_strides: steps } = attributes;
      op.require(
        checkIndexCount(whole, starts, 'offsets') ??
          checkIndexCount(whole, shape, 'sizes') ??
          checkIndexCount(whole, steps, 'strides'),
      );
      return op.finish({ attributes, type: withoutAxes(subviewLayout(whole, starts, shape, steps), dropAxes) });
    },

    memrefTranspose(source, permutation) {
      const op = trace.begin('memref.transpose');
      const [from, axes] = [op.operand('source', source), checkIntegers('the permutation', permutation)];
      op.require(checkPermutation(axes, from.shape.length));
      return op.finish({ attributes: { permutation }, type: transposedLayout(from, axes) });
    },

    cast(source, shape, options) {
      const op = trace.begin('memref.cast', options, ['strides', 'offset']);
      const from = op.operand('source', source) as MemRefType;
      const { offset = from.offset, strides = offset === undefined ? from.strides : stridesOf(from) } = op.options;
      const layout = strides !== undefined && {
        strides: checkExtents('the strides', strides),
        offset: at(checkExtents('the offset', [offset ?? 0]), 0),
      };
      return op.finish({ type: { ...from, shape: checkExtents('the shape', shape), ...layout } });
    },

    reinterpretCast(source, offset, sizes, strides) {
      const op = trace.begin('memref.reinterpret_cast');
      const from = op.operand('source', source) as MemRefType;
      const attributes = slice(op, [offset], sizes, strides);
      const layout = {
        offset: attributes.static_offsets[0],
        shape: attributes.static_sizes,
        strides: attributes.static_strides,
      };
      return op.finish({ attributes, type: { ...from, ...layout } });
    },

    expandShape(source, sizes) {
      const op = trace.begin('memref.expand_shape');
      const [from, split] = [op.operand('source', source), checkGroups('the sizes', sizes)];
      op.require(checkIndexCount(from, split, 'groups of sizes'));
      const groups = split.map(({ length }) => length);
      return op.finish({ attributes: { groups }, type: expandedLayout(from, groups, op.mixed('sizes', split.flat())) });
    },

    collapseShape(source, axes) {
      const op = trace.begin('memref.collapse_shape');
      const [from, merged] = [op.operand('source', source), checkGroups('the axes', axes)];
      const groups = merged.map(({ length }) => length);
      if (groups.length > 0 && (groups.includes(0) || !sameItems(merged.flat(), [...from.shape.keys()]))) {
        throw invalidArgument('the axes', `groups that name each of ${from.shape.length} axes once, in order`, axes);
      }
      // If the axes are not contiguous there is no right type, and the verifier says so.
      return op.finish({ attributes: { groups }, type: collapsedLayout(from, groups) ?? from });
    },

    extractAlignedPointerAsIndex: (source) =>
      trace.begin('memref.extract_aligned_pointer_as_index').finish({ operands: { source } }),

    extractStridedMetadata(source) {
      const [base, offset, ...rest] = trace
        .begin('memref.extract_strided_metadata')
        .finishAll({ operands: { source } });
      return { base, offset, sizes: rest.slice(0, rest.length / 2), strides: rest.slice(rest.length / 2) } as never;
    },
  };
}
