// The loop over K at the heart of the library's products.
import type { Multipliable } from '../dsl/compute-ops';
import type { KernelBuilder } from '../dsl/kernel';
import type { Index, MemRef, Tile, Vector } from '../dsl/values';
import { byteSize } from '../ir/elements';
import type { Pair, WgMap } from '../ir/types';

/** Which of a matrix's axes is contiguous, if either is. */
export type Orientation = 'rows' | 'columns' | 'strided';

export interface Tiling {
  /** The rows and columns of C that a workgroup computes. */
  readonly tile: Pair;
  /** How much of K one step of the loop covers. */
  readonly depth: number;
  /** The grid of subgroups that share the tile. The CPU takes it whole. */
  readonly sgLayout?: Pair;
  readonly prefetches?: boolean;
}

/** One side of a product. */
export interface Factor {
  readonly memref: MemRef<Multipliable | 'tf32'>;
  readonly orientation: Orientation;
  /** The offsets of the first tile, batch axes included. */
  readonly corner: readonly (Index | number)[];
}

export const sumTypeOf = (dtype: Multipliable | 'tf32'): 'i32' | 'f32' =>
  dtype === 'i8' || dtype === 'u8' ? 'i32' : 'f32';

/** How a workgroup's subgroups share its tile of C. */
export function sumsMapOf({ tile, sgLayout }: Tiling): WgMap | undefined {
  return sgLayout && { sgLayout, sgData: [tile[0] / sgLayout[0], tile[1] / sgLayout[1]] };
}

/** Steps of the loop by which prefetches run ahead of loads. */
const PREFETCH_DISTANCE = 3;
const CACHE_LINE_BYTES = 64;

/** Shares a tile out so that each cache line is prefetched by one subgroup. */
function prefetchMap(shape: Pair, orientation: Orientation, subgroups: number, dtype: Multipliable | 'tf32'): WgMap {
  const turn = ([first, second]: Pair): Pair => (orientation === 'columns' ? [second, first] : [first, second]);
  const [lines, length] = turn(shape);
  const chunk = Math.min(length, CACHE_LINE_BYTES / byteSize(dtype));
  const across = Math.min(length / chunk, subgroups);
  const down = subgroups / across;
  return { sgLayout: turn([down, across]), sgData: turn([Math.max(lines / down, 1), chunk]) };
}

/**
 * One tile of `a · b`, summed over `length` of K from the corners. Unless that reaches the end of the matrices, it must
 * be a multiple of the tiling's depth. The caller gives the result the map `sumsMapOf(tiling)`.
 */
export function productLoop(
  x: KernelBuilder,
  tiling: Tiling,
  a: Factor,
  b: Factor,
  length: Index | number,
): Vector<'f32' | 'i32', Pair> {
  const { tile, depth, sgLayout } = tiling;
  const { dtype } = a.memref;
  const [shapeA, shapeB] = [
    [tile[0], depth],
    [depth, tile[1]],
  ] as const;

  const prefetch = (tiles: readonly Tile[]): Tile[] =>
    tiles.map((ahead, operand) => {
      x.prefetchTile(ahead);
      return x.updateTileOffset(ahead, operand === 0 ? [0, depth] : [depth, 0]);
    });
  let prefetched: Tile[] = [];
  if (sgLayout && tiling.prefetches) {
    const subgroups = sgLayout[0] * sgLayout[1];
    prefetched = [
      x.initTile(a.memref, a.corner, shapeA, { wgMap: prefetchMap(shapeA, a.orientation, subgroups, dtype) }),
      x.initTile(b.memref, b.corner, shapeB, { wgMap: prefetchMap(shapeB, b.orientation, subgroups, dtype) }),
    ];
    for (let step = 0; step < PREFETCH_DISTANCE; step++) prefetched = prefetch(prefetched);
  }

  const zeros = x.constant(0, sumTypeOf(dtype), tile);
  const first = [x.initTile(a.memref, a.corner, shapeA), x.initTile(b.memref, b.corner, shapeB)] as const;
  const [product] = x.for(0, length, depth, [zeros, ...first, ...prefetched], (_, [sums, tileA, tileB, ...ahead]) => {
    const [left, right] = [x.loadTile(tileA), x.loadTile(tileB)];
    const further = prefetch(ahead);
    return [
      x.tileMma(left, right, sums),
      x.updateTileOffset(tileA, [0, depth]),
      x.updateTileOffset(tileB, [depth, 0]),
      ...further,
    ];
  });
  return product;
}
