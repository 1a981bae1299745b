// The loop over K at the heart of the library's products.
import type { Multipliable } from '../dsl/compute-ops';
import type { KernelBuilder } from '../dsl/kernel';
import type { Index, MemRef, Tile, Vector } from '../dsl/values';
import { byteSize } from '../ir/elements';
import { at } from '../ir/error';
import type { Pair, WgMap } from '../ir/types';
import { evenMap } from './config';
import { convert } from './convert';

/** Which of a matrix's axes is contiguous, if either is. */
export type Orientation = 'rows' | 'columns' | 'strided';

export interface Tiling {
  /** The rows and columns of C that a workgroup computes. */
  readonly tile: Pair;
  /** How much of K one step of the loop covers. */
  readonly depth: number;
  /** The grid of subgroups that share the tile. The CPU takes it whole. */
  readonly sgLayout?: Pair;
  /** Whether the subgroups prefetch later steps' tiles together. */
  readonly prefetches?: boolean;
  /** If given, the subgroups load each step's tiles together, and read their parts back from shared local memory. */
  readonly staging?: Staging | undefined;
}

export interface Staging {
  /** The type in which the tiles are kept. Widening them here saves each subgroup from doing so. */
  readonly dtype: Multipliable | 'tf32';
  /** How much of K a subgroup holds in registers at a time. */
  readonly slice: number;
  /** The least that one subgroup stores of A and of B: one register, as products take it. */
  readonly units: readonly [a: Pair, b: Pair];
}

/** One side of a product. */
export interface Factor {
  readonly memref: MemRef<Multipliable | 'tf32'>;
  readonly orientation: Orientation;
  /** The offsets of the first tile, batch axes included. */
  readonly corner: readonly (Index | number)[];
}

const sumTypeOf = (dtype: Multipliable | 'tf32'): 'i32' | 'f32' => (dtype === 'i8' || dtype === 'u8' ? 'i32' : 'f32');

/** How a workgroup's subgroups share its tile of C. */
export const sumsMapOf = ({ tile, sgLayout }: Tiling): WgMap | undefined => evenMap(tile, sgLayout);

type Sums = Vector<'f32' | 'i32', Pair>;
type Both<T> = readonly [a: T, b: T];

const both = <T>(make: (side: 0 | 1) => T): Both<T> => [make(0), make(1)];

const shapesOf = ({ tile, depth }: Tiling): Both<Pair> => [
  [tile[0], depth],
  [depth, tile[1]],
];

/** Along K, which is A's columns and B's rows. */
const alongK = (side: number, distance: number): Pair => (side === 0 ? [0, distance] : [distance, 0]);

/** Shares a tile out in chunks of whole `unit`s, which run along its contiguous axis for up to `longest` elements. */
function shareOut(shape: Pair, orientation: Orientation, subgroups: number, unit: Pair, longest = Infinity): WgMap {
  const turn = ([first, second]: Pair): Pair => (orientation === 'columns' ? [second, first] : [first, second]);
  const [[lines, length], [fewestLines, shortest]] = [turn(shape), turn(unit)];
  const share = (lines * length) / subgroups;
  const run = Math.min(Math.max(share / fewestLines, shortest), length, longest);
  const across = Math.min(length / run, subgroups);
  const down = subgroups / across;
  return { sgLayout: turn([down, across]), sgData: turn([Math.min(Math.max(lines / down, fewestLines), lines), run]) };
}

/** Steps of the loop by which prefetches run ahead of loads. */
const PREFETCH_DISTANCE = 3;
const CACHE_LINE_BYTES = 64;

/** Each subgroup loads what it multiplies, and relies on the cache for what others load too. */
function directLoop(x: KernelBuilder, tiling: Tiling, factors: Both<Factor>, length: Index, zeros: Sums): Sums {
  const { depth, sgLayout } = tiling;
  const shapes = shapesOf(tiling);
  const advance = (tiles: readonly Tile[]): Tile[] =>
    tiles.map((tile, side) => x.updateTileOffset(tile, alongK(side, depth)));
  const prefetch = (tiles: readonly Tile[]): Tile[] => {
    for (const tile of tiles) x.prefetchTile(tile);
    return advance(tiles);
  };

  let prefetched: readonly Tile[] = [];
  if (sgLayout && tiling.prefetches) {
    prefetched = both((side) => {
      const { memref, corner, orientation } = factors[side];
      // Each cache line is prefetched by one subgroup.
      const line = CACHE_LINE_BYTES / byteSize(memref.dtype);
      const unit: Pair = orientation === 'columns' ? [line, 1] : [1, line];
      const wgMap = shareOut(shapes[side], orientation, sgLayout[0] * sgLayout[1], unit, line);
      return x.initTile(memref, corner, shapes[side], { wgMap });
    });
    for (let step = 0; step < PREFETCH_DISTANCE; step++) prefetched = prefetch(prefetched);
  }

  const first = both((side) => x.initTile(factors[side].memref, factors[side].corner, shapes[side]));
  return x.for(0, length, depth, [zeros, ...first, ...prefetched], (_, [sums, a, b, ...ahead]) => {
    const [left, right] = [x.loadTile(a), x.loadTile(b)];
    const further = prefetch(ahead);
    return [
      x.tileMma(left, right, sums),
      x.updateTileOffset(a, [0, depth]),
      x.updateTileOffset(b, [depth, 0]),
      ...further,
    ];
  })[0];
}

/**
 * The subgroups load each step's tiles together, into shared local memory. Steps that lie inside both matrices load
 * from views of a static size, which need no checks, and do so a step ahead, while the step before is multiplied.
 */
function stagedLoop(
  x: KernelBuilder,
  tiling: Tiling & { readonly sgLayout: Pair; readonly staging: Staging },
  factors: Both<Factor>,
  length: Index,
  zeros: Sums,
): Sums {
  const { tile, depth, sgLayout, staging } = tiling;
  const slice = Math.min(staging.slice, depth);
  const [shapes, slices] = [shapesOf(tiling), shapesOf({ ...tiling, depth: slice })];
  const subgroups = sgLayout[0] * sgLayout[1];
  const maps = both((side) => shareOut(shapes[side], factors[side].orientation, subgroups, staging.units[side]));
  const buffers = both((side) => x.alloc(staging.dtype, shapes[side]));
  const rowAxis = factors[0].corner.length - 2;

  const load = (k: Index, isInside: boolean): Both<Vector<Factor['memref']['dtype'], Pair>> =>
    both((side) => {
      const { memref, corner } = factors[side];
      const offsets = corner.map((offset, axis) => (axis === rowAxis + 1 - side ? x.addi(offset, k) : offset));
      const sizes = [...Array<number>(rowAxis).fill(1), ...shapes[side]];
      const [source, origin] = isInside ? [x.subview(memref, offsets, sizes), sizes.map(() => 0)] : [memref, offsets];
      return x.loadTile(x.initTile(source, origin, shapes[side], { wgMap: maps[side] }));
    });
  const stage = (values: ReturnType<typeof load>): void => {
    x.barrier();
    for (const side of [0, 1] as const) {
      const place = x.initTile(buffers[side], [0, 0], shapes[side], { wgMap: maps[side] });
      x.storeTile(convert(x, values[side], staging.dtype), place);
    }
    x.barrier();
  };
  const multiplyStaged = (sofar: Sums): Sums => {
    let sums = sofar;
    for (let k = 0; k < depth; k += slice) {
      const [left, right] = both((side) => x.loadTile(x.initTile(buffers[side], alongK(side, k), slices[side])));
      sums = x.tileMma(left, right, sums);
    }
    return sums;
  };

  const remaining = (side: 0 | 1, axis: number): Index =>
    x.subi(x.dim(factors[side].memref, rowAxis + axis), at(factors[side].corner, rowAxis + axis));
  const isWhole = x.andi(x.cmpi('sge', remaining(0, 0), tile[0]), x.cmpi('sge', remaining(1, 1), tile[1]));
  const steps = x.divui(x.maxsi(x.minsi(length, remaining(0, 1)), 0), depth);
  const inside = x.muli(x.select(isWhole, steps, 0), depth);

  x.if(x.cmpi('sgt', inside, 0), () => {
    stage(load(0, true));
  });
  const [most] = x.for(0, inside, depth, [zeros], (k, [sums]) => {
    const next = load(x.minsi(x.addi(k, depth), x.subi(inside, depth)), true);
    const updated = multiplyStaged(sums);
    stage(next);
    return [updated];
  });
  return x.for(inside, length, depth, [most], (k, [sums]) => {
    stage(load(k, false));
    return [multiplyStaged(sums)];
  })[0];
}

/**
 * One tile of `a · b`, summed over `length` of K from the corners. Unless that reaches the end of the matrices, it must
 * be a multiple of the tiling's depth. The caller gives the result the map `sumsMapOf(tiling)`.
 */
export function productLoop(x: KernelBuilder, tiling: Tiling, a: Factor, b: Factor, length: Index): Sums {
  const { sgLayout, staging } = tiling;
  const zeros = x.constant(0, sumTypeOf(a.memref.dtype), tiling.tile);
  return sgLayout && staging
    ? stagedLoop(x, { ...tiling, sgLayout, staging }, [a, b], length, zeros)
    : directLoop(x, tiling, [a, b], length, zeros);
}
