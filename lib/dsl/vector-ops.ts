// Constants, and the vector ops that touch no memory.
import { checkChoice, checkCount } from '../ir/arguments';
import { checkKind, COMBINING_KINDS, type CombiningKind, identityOf } from '../ir/combining';
import type { ElementType } from '../ir/elements';
import { invalidArgument } from '../ir/error';
import { flatten, isList } from '../ir/nested';
import { shapedLike } from '../ir/ops/vector';
import { sameItems, scalarType, type Shape, vectorType } from '../ir/types';
import { checkDtype, checkIntegers, checkPlain, checkShape } from './checks';
import type { InnerAxes, NestedShape, Permuted, WithoutAxes } from './shapes';
import type { KindFor } from './tile-ops';
import type { Trace } from './trace';
import type { Index, Indices, MapOptions, Numeric, Plain, Scalar, Shaped, Vector } from './values';

type Nested = readonly Plain[] | readonly Nested[] | (ArrayLike<number | bigint> & ArrayBufferView);
type OnePerAxis<S extends Shape> = Shape & { readonly length: S['length'] };

export interface VectorOps {
  readonly constant: {
    /** A scalar. Floats are rounded to `dtype`, and integers must fit it. */
    <E extends ElementType>(value: Plain, dtype: E): Scalar<E>;
    /** A vector in the shape of the nested arrays. */
    <E extends ElementType, const Values extends Nested>(values: Values, dtype: E): Vector<E, NestedShape<Values>>;
    /** A vector with one number in every element, or with an array's numbers in row-major order. */
    <E extends ElementType, const S extends Shape>(
      value: Plain | Nested,
      dtype: E,
      shape: S,
      options?: MapOptions,
    ): Vector<E, S>;
  };

  /** A scalar in every element. */
  readonly splat: <E extends ElementType, const S extends Shape>(
    source: Scalar<E>,
    shape: S,
    options?: MapOptions,
  ) => Vector<E, S>;

  /** Repeats a scalar or a vector along new leading axes and along its axes of size 1. */
  readonly vectorBroadcast: <E extends ElementType, const S extends Shape>(
    source: Numeric<E>,
    shape: S,
    options?: MapOptions,
  ) => Vector<E, S>;

  /** Reorders the axes: axis n is the source's axis `permutation[n]`. */
  readonly vectorTranspose: <E extends ElementType, S extends Shape, const Permutation extends OnePerAxis<S>>(
    source: Vector<E, S>,
    permutation: Permutation,
    options?: MapOptions,
  ) => Vector<E, Extract<Permuted<S, Permutation>, Shape>>;

  /** The same elements in row-major order, in another shape. */
  readonly shapeCast: <E extends ElementType, const S extends Shape>(
    source: Vector<E>,
    shape: S,
    options?: MapOptions,
  ) => Vector<E, S>;

  /** Combines along `axes`, which are dropped, and then with `acc` if there is one. */
  readonly multiReduction: <E extends ElementType, S extends Shape, const Axes extends Shape>(
    kind: NoInfer<KindFor<CombiningKind, E>>,
    source: Vector<E, S>,
    axes: Axes,
    acc?: NoInfer<Shaped<E, WithoutAxes<S, Axes>>> | Plain,
    options?: MapOptions,
  ) => Shaped<E, WithoutAxes<S, Axes>>;

  /** Combines the elements of a 1D vector, and `acc`, into a scalar. */
  readonly vectorReduction: <E extends ElementType>(
    kind: NoInfer<KindFor<CombiningKind, E>>,
    source: Vector<E, readonly [number]>,
    acc?: NoInfer<Scalar<E>> | Plain,
  ) => Scalar<E>;

  /** True where the index along every axis is below its bound. */
  readonly createMask: <const S extends Shape>(bounds: Indices<S>, shape: S, options?: MapOptions) => Vector<'i1', S>;
  /** `createMask`, with bounds that are numbers. */
  readonly constantMask: <const S extends Shape>(
    bounds: NoInfer<OnePerAxis<S>>,
    shape: S,
    options?: MapOptions,
  ) => Vector<'i1', S>;

  /** The indices from 0 to `length - 1`. */
  readonly step: <Length extends number>(length: Length, options?: MapOptions) => Vector<'index', readonly [Length]>;

  /** The element or vector at a position along the leading axes. */
  readonly extract: <E extends ElementType, S extends Shape, const Position extends readonly Index[]>(
    source: Vector<E, S>,
    position: Position,
    options?: MapOptions,
  ) => Shaped<E, InnerAxes<S, Position>>;

  /** `destination`, with `value` at a position along the leading axes. */
  readonly insert: <E extends ElementType, S extends Shape, const Position extends readonly Index[]>(
    value: NoInfer<Shaped<E, InnerAxes<S, Position>>> | Plain,
    destination: Vector<E, S>,
    position: Position,
    options?: MapOptions,
  ) => Vector<E, S>;

  /** The part of `sizes` at `offsets` along the leading axes. */
  readonly extractStridedSlice: <E extends ElementType, S extends Shape, const Sizes extends Shape>(
    source: Vector<E, S>,
    offsets: NoInfer<OnePerAxis<Sizes>>,
    sizes: Sizes,
    options?: MapOptions,
  ) => Vector<E, readonly [...Sizes, ...InnerAxes<S, Sizes>]>;

  /** `destination`, with `value` laid along its last axes at `offsets`. */
  readonly insertStridedSlice: <E extends ElementType, S extends Shape>(
    value: NoInfer<Vector<E>>,
    destination: Vector<E, S>,
    offsets: NoInfer<OnePerAxis<S>>,
    options?: MapOptions,
  ) => Vector<E, S>;
}

export function vectorOps(trace: Trace): VectorOps {
  const reshape =
    (name: 'vector.broadcast' | 'vector.shape_cast') => (source: unknown, shape: unknown, options?: unknown) => {
      const op = trace.begin(name, options);
      return op.finish({ type: vectorType(checkShape(shape), op.operand('source', source).element) });
    };

  return {
    constant(value: unknown, dtype: unknown, statedShape?: unknown, options?: unknown) {
      const op = trace.begin('arith.constant', options);
      const element = checkDtype(dtype);
      const { items, shape: ownShape } = flatten(value, (item): item is unknown => !isList(item), 'INVALID_ARGUMENT');
      if (items.length === 0) throw invalidArgument('the values of a constant', 'one or more', value);
      const shape = statedShape === undefined ? ownShape : checkShape(statedShape);
      if (ownShape.length > 1 && !sameItems(ownShape, shape)) {
        throw invalidArgument('the shape', `that of the nested arrays, [${ownShape.join(', ')}]`, shape);
      }
      const type = statedShape === undefined ? shapedLike(scalarType(element), shape) : vectorType(shape, element);
      return op.finish({ attributes: { value: items.map((item) => checkPlain('a constant', item, element)) }, type });
    },

    splat: reshape('vector.broadcast'),
    vectorBroadcast: reshape('vector.broadcast'),
    shapeCast: reshape('vector.shape_cast'),

    vectorTranspose: (source, permutation, options) =>
      trace.begin('vector.transpose', options).finish({ operands: { source }, attributes: { permutation } }),

    multiReduction(kind, source, axes, acc, options) {
      const op = trace.begin('vector.multi_reduction', options);
      const [from, dropped] = [op.operand('source', source), checkIntegers('the axes', axes)];
      const combining = checkChoice('the kind', kind, COMBINING_KINDS);
      op.require(checkKind(combining, from.element));
      const kept = from.shape.filter((_, axis) => !dropped.includes(axis));
      op.operand('acc', acc ?? identityOf(combining, from.element), shapedLike(from, kept));
      return op.finish({ attributes: { kind, reduction_dims: axes } });
    },

    vectorReduction(kind, source, acc) {
      const op = trace.begin('vector.reduction');
      const { element } = op.operand('source', source);
      if (acc !== undefined) op.operand('acc', acc, scalarType(element));
      return op.finish({ attributes: { kind } });
    },

    createMask: (bounds, shape, options) =>
      trace
        .begin('vector.create_mask', options)
        .finish({ operands: { bounds }, type: vectorType(checkShape(shape), 'i1') }),

    constantMask: (bounds, shape, options) =>
      trace
        .begin('vector.constant_mask', options)
        .finish({ attributes: { mask_dim_sizes: bounds }, type: vectorType(checkShape(shape), 'i1') }),

    step: (length, options) =>
      trace.begin('vector.step', options).finish({ type: vectorType([checkCount('the length', length, 1)], 'index') }),

    extract(source, position, options) {
      const op = trace.begin('vector.extract', options);
      return op.finish({ operands: { source }, attributes: { static_position: op.mixed('position', position) } });
    },

    insert(value, destination, position, options) {
      const op = trace.begin('vector.insert', options);
      const [whole, place] = [op.operand('destination', destination), op.mixed('position', position)];
      op.operand('value', value, shapedLike(whole, whole.shape.slice(place.length)));
      return op.finish({ attributes: { static_position: place } });
    },

    extractStridedSlice: (source, offsets, sizes, options) =>
      trace
        .begin('vector.extract_strided_slice', options)
        .finish({ operands: { source }, attributes: { offsets, sizes } }),

    insertStridedSlice: (value, destination, offsets, options) =>
      trace
        .begin('vector.insert_strided_slice', options)
        .finish({ operands: { value, destination }, attributes: { offsets } }),
  };
}
