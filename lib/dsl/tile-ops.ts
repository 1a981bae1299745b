// The XeTile ops that make tiles and move data through them.
import type { AtomicKind } from '../ir/combining';
import type { ElementType, FloatType, Literal } from '../ir/elements';
import { invalidArgument } from '../ir/error';
import type { CACHE_HINTS } from '../ir/ops/xetile-memory';
import {
  contentType,
  type Extent,
  type Pair,
  type SgMap,
  type Shape,
  stridesOf,
  type TileType,
  vectorType,
} from '../ir/types';
import { checkDtype, checkIntegers, checkPair, checkPlain, checkSgMapOption, checkWgMapOption } from './checks';
import { type OpCall, typeAmong } from './op-call';
import type { Blocked } from './shapes';
import type { Trace } from './trace';
import type { AnyTile, Index, Indices, MapOptions, MemRef, Plain, Scalar, ScatteredTile, Tile, Vector } from './values';

type CacheOptions = Readonly<Partial<Record<'l1Hint' | 'l2Hint' | 'l3Hint', (typeof CACHE_HINTS)[number] | undefined>>>;

interface LoadOptions extends CacheOptions {
  /** What stands for an element that is not read. It defaults to 0. */
  readonly padding?: Plain | undefined;
}

interface TileOptions extends MapOptions {
  /** How a subgroup's lanes share the tile. It is only a hint. */
  readonly sgMap?: SgMap | undefined;
}

interface WindowOptions<Blocks> extends TileOptions {
  /** `[1, 0]` is row-major and `[0, 1]` column-major. By default it follows from the strides. */
  readonly order?: readonly [1, 0] | readonly [0, 1] | undefined;
  /** Makes loads and stores 4D: `[R / r, C / c, r, c]` for blocks of `[r, c]`. */
  readonly innerBlocks?: Blocks;
}

/** The sizes and strides, in elements, of what lies at an address or in a dynamic memref. */
interface Layout<Axes> {
  readonly sizes: Indices<Axes>;
  readonly strides: Indices<Axes>;
}

type Window<E extends ElementType, S extends Pair, Blocks> = NoInfer<
  Blocks extends Pair ? Tile<E, S, Blocked<S, Blocks>> : Tile<E, S>
>;

/** The kinds that can combine numbers of type `E`. Those for floats end in `f`. */
export type KindFor<Kind, E> = Kind extends 'add' | 'mul' | 'assign'
  ? Kind
  : E extends FloatType
    ? Extract<Kind, `${string}f`>
    : Exclude<Kind, `${string}f`>;

export type Mask<S extends Shape> = NoInfer<Vector<'i1', S>> | boolean;

export interface TileOps {
  readonly initTile: {
    /** A window of `shape` on the last two axes of `source`, at `offsets`. Leading offsets choose the matrix. */
    <
      E extends ElementType,
      Axes extends readonly Extent[],
      const S extends Pair,
      const Blocks extends Pair | undefined = undefined,
    >(
      source: MemRef<E, Axes>,
      offsets: Indices<Axes>,
      shape: S,
      options?: WindowOptions<Blocks> & Partial<Layout<Axes>>,
    ): Window<E, S, Blocks>;
    /** A window on the matrices that lie at an address. */
    <
      E extends ElementType,
      const Axes extends readonly Index[],
      const S extends Pair,
      const Blocks extends Pair | undefined = undefined,
    >(
      address: Scalar<'i64'>,
      offsets: Axes,
      shape: S,
      options: WindowOptions<Blocks> & Layout<Axes> & { readonly dtype: E },
    ): Window<E, S, Blocks>;
    /** A scattered tile: the elements at these offsets from the first of `source`. */
    <E extends ElementType, S extends Shape>(
      source: MemRef<E>,
      offsets: Vector<'index', S>,
      options?: TileOptions,
    ): ScatteredTile<E, S>;
    /** A scattered tile: the elements at these offsets from an address. */
    <E extends ElementType, S extends Shape>(
      address: Scalar<'i64'>,
      offsets: Vector<'index', S>,
      options: TileOptions & { readonly dtype: E },
    ): ScatteredTile<E, S>;
  };

  /** Reads a tile. Elements outside the matrix take `padding`. */
  readonly loadTile: <E extends ElementType, S extends Shape>(
    tile: Tile<E, Pair, S>,
    options?: LoadOptions,
  ) => Vector<E, S>;

  /** Writes a tile. Elements outside the matrix are dropped. */
  readonly storeTile: <E extends ElementType, S extends Shape>(
    value: NoInfer<Vector<E, S>> | Plain,
    tile: Tile<E, Pair, S>,
    options?: CacheOptions,
  ) => void;

  /** Asks for a tile to be brought into the cache. `locality` goes from 0, used once, to 3, used often. */
  readonly prefetchTile: (
    tile: AnyTile,
    options?: CacheOptions & { readonly locality?: 0 | 1 | 2 | 3 | undefined },
  ) => void;

  readonly updateTileOffset: {
    /** The same tile, moved by a number of rows and columns. */
    <T extends Tile<ElementType, Pair, Shape>>(tile: T, offsets: readonly [rows: Index, columns: Index]): T;
    /** The same scattered tile, with each element moved by its own offset, or all by one number. */
    <T extends ScatteredTile>(tile: T, offsets: Vector<'index', T['shape']> | number | bigint): T;
  };

  /** Reads a scattered tile. Elements that are masked off or outside take `padding`. */
  readonly load: <E extends ElementType, S extends Shape>(
    tile: ScatteredTile<E, S>,
    mask?: Mask<S>,
    options?: LoadOptions,
  ) => Vector<E, S>;

  /** Writes a scattered tile. Elements that are masked off or outside are dropped. */
  readonly store: <E extends ElementType, S extends Shape>(
    value: NoInfer<Vector<E, S>> | Plain,
    tile: ScatteredTile<E, S>,
    mask?: Mask<S>,
    options?: CacheOptions,
  ) => void;

  /** Combines each element into memory atomically, and gives the old values. Elements outside give 0. */
  readonly atomicRmw: <E extends ElementType, S extends Shape>(
    kind: NoInfer<KindFor<AtomicKind, E>>,
    value: NoInfer<Vector<E, S>> | Plain,
    tile: Tile<E, Pair, S> | ScatteredTile<E, S>,
  ) => Vector<E, S>;
}

const TILE_OPTIONS = ['dtype', 'wgMap', 'sgMap'];
const WINDOW_OPTIONS = [...TILE_OPTIONS, 'order', 'innerBlocks', 'sizes', 'strides'];

function isColumnMajor(order: unknown, strides: readonly unknown[]): boolean {
  if (order === undefined) return strides.at(-2) === 1 && strides.at(-1) !== 1;
  const axes = checkIntegers('the order', order).join();
  if (axes !== '1,0' && axes !== '0,1') throw invalidArgument('the order', '[1, 0] or [0, 1]', order);
  return axes === '0,1';
}

/** What a tile of either form takes from its source and its options. */
function tileOn(
  op: OpCall<'xetile.init_tile'>,
  given: unknown,
): { tile: Omit<TileType, 'shape' | 'columnMajor'>; sourceStrides: readonly Extent[] } {
  const source = op.operand('source', given);
  const { dtype, wgMap, sgMap } = op.options;
  const isMemref = source.kind === 'memref';
  const tile = {
    kind: 'tile',
    element: isMemref && dtype === undefined ? source.element : checkDtype(dtype, 'the dtype of a tile on an address'),
    inSlm: isMemref && source.inSlm,
    wgMap: checkWgMapOption('wgMap', wgMap),
    sgMap: checkSgMapOption(sgMap),
  } as const;
  return { tile, sourceStrides: isMemref ? stridesOf(source) : [] };
}

function initWindow(op: OpCall<'xetile.init_tile'>, source: unknown, offsets: unknown, shape: unknown): never {
  const { tile, sourceStrides } = tileOn(op, source);
  if (sourceStrides.length === 1) {
    const remedy =
      'Declare it as [1, length] and pass a reshape() of the tensor, or gather from it with a vector of offsets.';
    op.require('a tile lies on a matrix, but the source has one axis', remedy);
  }
  const { order, innerBlocks, sizes = [], strides } = op.options;
  const type: TileType = {
    ...tile,
    shape: checkPair("the tile's shape", shape),
    columnMajor: isColumnMajor(order, Array.isArray(strides) ? strides : sourceStrides),
    innerBlocks: innerBlocks === undefined ? undefined : checkPair('innerBlocks', innerBlocks),
  };
  return op.finish({ operands: { offsets, sizes, strides: strides ?? [] }, type });
}

function initScattered(op: OpCall<'xetile.init_tile'>, source: unknown, offsets: unknown): never {
  const { tile } = tileOn(op, source);
  const { shape } = op.operand('indices', offsets);
  return op.finish({ type: { ...tile, shape, columnMajor: false, scattered: true } });
}

const paddingOf = (
  { padding }: Readonly<Record<string, unknown>>,
  tile: TileType,
): { padding: Literal[] | undefined } => ({
  padding: padding === undefined ? undefined : [checkPlain('the padding', padding, tile.element)],
});

export function tileOps(trace: Trace): TileOps {
  return {
    initTile: (source: unknown, offsets: unknown, third?: unknown, fourth?: unknown) =>
      typeAmong([offsets])?.kind === 'vector'
        ? initScattered(trace.begin('xetile.init_tile', third, TILE_OPTIONS), source, offsets)
        : initWindow(trace.begin('xetile.init_tile', fourth, WINDOW_OPTIONS), source, offsets, third),

    loadTile(tile, options) {
      const op = trace.begin('xetile.load_tile', options);
      return op.finish({ attributes: paddingOf(op.options, op.operand('tile', tile)) });
    },

    storeTile(value, tile, options) {
      const op = trace.begin('xetile.store_tile', options);
      op.operand('value', value, contentType(op.operand('tile', tile)));
      op.finish();
    },

    prefetchTile: (tile, options) => trace.begin('xetile.prefetch_tile', options).finish({ operands: { tile } }),

    updateTileOffset(tile: unknown, offsets: unknown) {
      const op = trace.begin('xetile.update_tile_offset');
      const { scattered, shape } = op.operand('tile', tile);
      if (scattered && !Array.isArray(offsets)) op.operand('indices', offsets, vectorType(shape, 'index'));
      else op.list('offsets', offsets);
      return op.finish();
    },

    load(tile, mask = true, options) {
      const op = trace.begin('xetile.load', options);
      const type = op.operand('tile', tile);
      op.operand('mask', mask, vectorType(type.shape, 'i1'));
      return op.finish({ attributes: paddingOf(op.options, type) });
    },

    store(value, tile, mask = true, options) {
      const op = trace.begin('xetile.store', options);
      const type = op.operand('tile', tile);
      op.operand('value', value, contentType(type));
      op.operand('mask', mask, vectorType(type.shape, 'i1'));
      op.finish();
    },

    atomicRmw(kind, value, tile) {
      const op = trace.begin('xetile.atomic_rmw');
      op.operand('value', value, contentType(op.operand('tile', tile)));
      return op.finish({ attributes: { kind } });
    },
  };
}
