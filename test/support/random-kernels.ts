// Random copy and GEMM kernels, free of races and with exact results.
import fc from 'fast-check';
import type { DType, WgMap } from '../../lib';
import { randomNumbers, smallIntegers } from './dense';
import type { ArrayArgument, KernelCase, Untyped } from './kernel-case';
import { ALL_DTYPES, isFloat, MULTIPLIABLE, sumType } from './numbers';

export interface RandomKernel extends KernelCase {
  readonly subgroups: number;
}

type ValueOf<A> = A extends fc.Arbitrary<infer T> ? T : never;
export const oneOf = fc.constantFrom;
const pairOf = <T>(item: fc.Arbitrary<T>) => fc.tuple(item, item);

/** Half of these suit block IO. */
export const arrayRecipe = fc.record({
  shape: pairOf(oneOf(64, 64, 64, 128, 96, 68, 32, 33, 17, 7, 1, 0)),
  batch: oneOf<{ size: number; chosen: number } | undefined>(
    undefined,
    undefined,
    undefined,
    { size: 2, chosen: 1 },
    { size: 1, chosen: 0 },
  ),
  order: oneOf('rows', 'rows', 'columns', 'batch last'),
  margin: oneOf(0, 0, 0, 0, 64, 1, 4),
  isStatic: fc.boolean(),
  seed: fc.nat(1000),
});
type ArrayRecipe = ValueOf<typeof arrayRecipe>;

export function makeArray(dtype: DType, recipe: ArrayRecipe, reach: number, infinities = 0): ArrayArgument {
  const { batch, order, margin, isStatic, seed } = recipe;
  const array = smallIntegers(dtype, batch ? [batch.size, ...recipe.shape] : recipe.shape, seed, reach);
  const random = randomNumbers(seed + 1);
  for (let n = 0; n < infinities && isFloat(dtype) && array.values.length > 0; n++) {
    array.values[Math.floor(random() * array.values.length)] = n % 2 === 0 ? Infinity : -Infinity;
  }
  const orders = batch
    ? { rows: [0, 1, 2], columns: [0, 2, 1], 'batch last': [1, 2, 0] }
    : { rows: [0, 1], columns: [1, 0], 'batch last': [0, 1] };
  const margins = array.shape.map((_, axis) =>
    axis === orders[order].at(-1) && order !== 'batch last' ? margin : margin % 2,
  );
  return { ...array, isStatic, placement: { order: orders[order], before: margins, after: margins } };
}

export const cornerIn = ({ batch }: ArrayRecipe, row: Untyped, column: Untyped): Untyped[] =>
  batch ? [batch.chosen, row, column] : [row, column];

const offset = oneOf(0, 0, 0, 0, 0, 4, 16, 32, 1, 2, 30, -1, -8);
const chunk = oneOf(16, 16, 32, 8, 1, 3, 12, 20);

/** Along one axis: `subgroups` take chunks of `size`, of which the tile has `chunks`. */
const dealtAxis = fc
  .tuple(chunk, oneOf([1, 1], [1, 1], [2, 2], [1, 2], [2, 4], [2, 1], [4, 2], [3, 1], [3, 3]))
  .map(([size, [subgroups, chunks]]) => ({ size, subgroups, chunks }));
const tiling = fc.record({ axes: pairOf(dealtAxis), isMapped: fc.boolean() });

function tileOf({ axes: [down, across], isMapped }: ValueOf<typeof tiling>) {
  if (!isMapped) return { rows: down.size, columns: across.size, wgMap: undefined, subgroups: 1 };
  const wgMap: WgMap = { sgLayout: [down.subgroups, across.subgroups], sgData: [down.size, across.size] };
  const subgroups = down.subgroups * across.subgroups;
  return { rows: down.size * down.chunks, columns: across.size * across.chunks, wgMap, subgroups };
}

const paddingFor = (dtype: DType, padding: number): number =>
  isFloat(dtype) || Number.isInteger(padding) ? padding : 3;

export const copyRecipe = fc.record({
  dtype: oneOf(...ALL_DTYPES),
  source: arrayRecipe,
  destination: arrayRecipe,
  tiling,
  from: pairOf(offset),
  to: pairOf(offset),
  offsetsAtLaunch: fc.boolean(),
  move: pairOf(offset),
  padding: oneOf(0, 0, 0, 1, NaN, -Infinity),
  trips: oneOf(1, 2, 3, 0),
  workgroups: oneOf(1, 2),
});

/** Each workgroup fills its own band of the destination, from left to right, while the source tile wanders. */
export function copyKernel(recipe: ValueOf<typeof copyRecipe>): RandomKernel {
  const { dtype, source, destination, from, to, move, trips } = recipe;
  const { rows, columns, wgMap, subgroups } = tileOf(recipe.tiling);
  return {
    subgroups,
    grid: [1, recipe.workgroups, 1],
    args: {
      source: makeArray(dtype, source, 40),
      destination: makeArray(dtype, destination, 40),
      row: from[0],
      column: from[1],
    },
    body(x, given) {
      const [row, column] = recipe.offsetsAtLaunch ? [given.row, given.column] : from;
      const band = x.muli(x.blockId('y'), rows);
      const first = x.initTile(given.source, cornerIn(source, x.addi(band, row), column), [rows, columns], { wgMap });
      x.for(0, trips * columns, columns, [first], (left: Untyped, [tile]: Untyped) => {
        const corner = cornerIn(destination, x.addi(band, to[0]), x.addi(left, to[1]));
        const value = x.loadTile(tile, { padding: paddingFor(dtype, recipe.padding) });
        x.prefetchTile(tile);
        x.storeTile(value, x.initTile(given.destination, corner, [rows, columns]));
        return [x.updateTileOffset(tile, move)];
      });
    },
  };
}

export const gemmRecipe = fc.record({
  dtype: oneOf(...MULTIPLIABLE),
  sumsInOwnType: oneOf(false, false, true),
  a: arrayRecipe,
  b: arrayRecipe,
  c: arrayRecipe,
  tiling,
  depth: oneOf(16, 32, 32, 64, 8, 1, 5, 20, 40),
  corners: fc.tuple(pairOf(offset), pairOf(offset), pairOf(offset)),
  paddings: pairOf(oneOf(0, 0, 0, 0, 1)),
  infinities: pairOf(oneOf(0, 0, 0, 2, 9)),
  start: oneOf('zeros', 'ones', 'c'),
  loop: oneOf('carried tiles', 'counter', 'unrolled', 'storing'),
  /** How far A's and B's tiles move on each trip, in tile depths. */
  strides: oneOf([1, 1], [1, 1], [1, 1], [0, 0], [1, 0], [2, 1], [-1, -1]),
  trips: oneOf(1, 2, 3, 0),
  workgroups: oneOf(1, 2),
});

export function gemmKernel(recipe: ValueOf<typeof gemmRecipe>): RandomKernel {
  const { dtype, depth, corners, paddings, infinities, loop, trips } = recipe;
  const { rows, columns, wgMap, subgroups } = tileOf(recipe.tiling);
  const sum = recipe.sumsInOwnType && isFloat(dtype) ? dtype : sumType(dtype);
  const [strideA, strideB] = [recipe.strides[0] * depth, recipe.strides[1] * depth];
  return {
    subgroups,
    grid: [recipe.workgroups, 1, 1],
    args: {
      a: makeArray(dtype, recipe.a, isFloat(dtype) ? 1 : 127, infinities[0]),
      b: makeArray(dtype, recipe.b, isFloat(dtype) ? 1 : 127, infinities[1]),
      c: makeArray(sum, recipe.c, 40),
      trips,
    },
    body(x, given) {
      const left = x.muli(x.blockId('x'), columns);
      const tilesAt = (trip: Untyped) => [
        x.initTile(given.a, cornerIn(recipe.a, corners[0][0], x.addi(corners[0][1], x.muli(trip, strideA))), [
          rows,
          depth,
        ]),
        x.initTile(
          given.b,
          cornerIn(recipe.b, x.addi(corners[1][0], x.muli(trip, strideB)), x.addi(left, corners[1][1])),
          [depth, columns],
        ),
      ];
      const out = x.initTile(given.c, cornerIn(recipe.c, corners[2][0], x.addi(left, corners[2][1])), [rows, columns], {
        wgMap,
      });
      const add = (sums: Untyped, tiles: Untyped[]) =>
        x.tileMma(...tiles.map((tile, n) => x.loadTile(tile, { padding: paddings[n] })), sums);

      let sums =
        recipe.start === 'c' ? x.loadTile(out) : x.constant(recipe.start === 'ones' ? 1 : 0, sum, [rows, columns]);
      if (loop === 'unrolled') {
        for (let trip = 0; trip < trips; trip++) sums = add(sums, tilesAt(trip));
      } else if (loop === 'carried tiles') {
        [sums] = x.for(0, given.trips, 1, [sums, ...tilesAt(0)], (_: Untyped, [soFar, a, b]: Untyped) => [
          add(soFar, [a, b]),
          x.updateTileOffset(a, [0, strideA]),
          x.updateTileOffset(b, [strideB, 0]),
        ]);
      } else {
        [sums] = x.for(0, trips, 1, [sums], (trip: Untyped, [soFar]: Untyped) => {
          if (loop === 'storing') x.storeTile(soFar, out);
          return [add(soFar, tilesAt(trip))];
        });
      }
      x.storeTile(sums, out);
    },
  };
}
