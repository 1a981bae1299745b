import { checkOptions } from '../ir/arguments';
import type { ElementType } from '../ir/elements';
import { ACCUMULATORS, productShape } from '../ir/ops/xetile-compute';
import { type Extent, type Pair, stridesOf, type Type, vectorType, type WgMap } from '../ir/types';
import { checkLiteralOption } from './scalar-ops';
import { checkPair, checkWgMapOption, type Trace, traced } from './trace';
import type { Index, MemRef, Tile, Vector } from './values';

/** For each type that `tileMma` multiplies, the types that it can accumulate in. */
interface Accumulators {
  f16: 'f32' | 'f16';
  bf16: 'f32' | 'bf16';
  f32: 'f32';
  i8: 'i32';
  u8: 'i32';
}

export type Multipliable = keyof Accumulators;
/** What products of `E` are summed in by default. */
export type SumOf<E extends Multipliable> = E extends 'i8' | 'u8' ? 'i32' : 'f32';

export interface TileOps {
  /** A window of `shape` on the last two axes of `source`, at `offsets`. Leading offsets choose the matrix. */
  readonly initTile: <E extends ElementType, Axes extends readonly Extent[], const S extends Pair>(
    source: MemRef<E, Axes>,
    offsets: NoInfer<{ readonly [Axis in keyof Axes]: Index }>,
    shape: S,
    options?: {
      /** Makes the tile the whole workgroup's, shared out in this way. */
      readonly wgMap?: WgMap;
    },
  ) => Tile<E, S>;

  /** Reads a tile. Elements outside the matrix take `padding`, which defaults to 0. */
  readonly loadTile: <E extends ElementType, S extends Pair>(
    tile: Tile<E, S>,
    options?: { readonly padding?: number | bigint },
  ) => Vector<E, S>;

  /** Writes a tile. Elements outside the matrix are dropped. */
  readonly storeTile: <E extends ElementType, S extends Pair>(value: NoInfer<Vector<E, S>>, tile: Tile<E, S>) => void;

  /** Asks for a tile to be brought into the cache. */
  readonly prefetchTile: (tile: Tile) => void;

  /** The same tile, moved by a number of rows and columns. */
  readonly updateTileOffset: <T extends Tile>(tile: T, offsets: readonly [rows: Index, columns: Index]) => T;

  /** `a · b + c`. Without `c`, floats give f32 and 8-bit integers i32. */
  readonly tileMma: <
    E extends Multipliable,
    M extends number,
    K extends number,
    N extends number,
    Sum extends Accumulators[E] | SumOf<E> = SumOf<E>,
  >(
    a: Vector<E, readonly [M, K]>,
    b: Vector<NoInfer<E>, readonly [NoInfer<K>, N]>,
    c?: Vector<Sum, readonly [NoInfer<M>, NoInfer<N>]>,
    options?: { readonly wgMap?: WgMap },
  ) => Vector<NoInfer<Sum>, readonly [M, N]>;
}

function isColumnMajor(source: Type): boolean {
  if (source.kind !== 'memref') return false;
  const strides = stridesOf(source);
  return strides.at(-2) === 1 && strides.at(-1) !== 1;
}

export function tileOps(trace: Trace): TileOps {
  return {
    initTile(source, offsets, shape, options = {}) {
      const builder = trace.here();
      checkOptions('initTile', options, ['wgMap']);
      const operands = { source: trace.operand('the source', source), offsets: trace.operands('the offsets', offsets) };
      const type: Type = {
        kind: 'tile',
        element: operands.source.type.element,
        shape: checkPair("the tile's shape", shape),
        columnMajor: isColumnMajor(operands.source.type),
        wgMap: checkWgMapOption(options.wgMap),
      };
      return traced(builder.value('xetile.init_tile', operands, { type }));
    },

    loadTile(tile, options = {}) {
      const builder = trace.here();
      checkOptions('loadTile', options, ['padding']);
      const value = trace.operand('the tile', tile);
      const padding =
        options.padding === undefined
          ? undefined
          : [checkLiteralOption('the padding', options.padding, value.type.element)];
      return traced(builder.value('xetile.load_tile', { tile: value }, { attributes: { padding } }));
    },

    storeTile(value, tile) {
      trace
        .here()
        .add('xetile.store_tile', { value: trace.operand('the value', value), tile: trace.operand('the tile', tile) });
    },

    prefetchTile(tile) {
      trace.here().add('xetile.prefetch_tile', { tile: trace.operand('the tile', tile) });
    },

    updateTileOffset: (tile, offsets) =>
      traced(
        trace.here().value('xetile.update_tile_offset', {
          tile: trace.operand('the tile', tile),
          offsets: trace.operands('the offsets', offsets),
        }),
      ),

    tileMma(a, b, c, options = {}) {
      const builder = trace.here();
      checkOptions('tileMma', options, ['wgMap']);
      const operands = { a: trace.operand('A', a), b: trace.operand('B', b), c: c && trace.operand('C', c) };
      const [left, right] = [operands.a.type, operands.b.type];
      // If A or B is no vector, the verifier says so before it looks at the result.
      const shape = left.kind === 'vector' && right.kind === 'vector' ? productShape(left, right) : [1];
      const type = vectorType(shape, operands.c?.type.element ?? ACCUMULATORS[left.element]?.[0] ?? left.element);
      return traced(
        builder.value('xetile.tile_mma', operands, { type, attributes: { wg_map_c: checkWgMapOption(options.wgMap) } }),
      );
    },
  };
}
