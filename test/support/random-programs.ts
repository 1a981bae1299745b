// Random nests of loops, branches, loads, stores and products, for one subgroup. Each op takes its operands from
// the values so far, so values are shared, swapped, left unused and stored over their own sources.
import fc from 'fast-check';
import { INDEX_OPS, PREDICATES } from './interpreter';
import type { Untyped, UntypedBuilder } from './kernel-case';
import { arrayRecipe, cornerIn, makeArray, oneOf, type RandomKernel } from './random-kernels';

const PLAIN = ['index', 'init', 'move', 'load', 'load', 'splat', 'product', 'product', 'accumulate', 'store'] as const;
const KINDS = ['vectors', 'tiles', 'indices'] as const;
type Kind = (typeof KINDS)[number];
type Values = Record<Kind, Untyped[]>;

interface Statement {
  readonly op: (typeof PLAIN)[number] | 'for' | 'if';
  /** Every choice that the statement makes. 0 is the latest value of a kind. */
  readonly picks: readonly number[];
  readonly carried?: readonly Kind[];
  readonly regions?: readonly (readonly Statement[])[];
}

const picks = fc.array(fc.oneof(fc.nat(1), fc.nat(60)), { minLength: 12, maxLength: 12 });

function statements(depth: number): fc.Arbitrary<Statement[]> {
  const plain = fc.record({ op: oneOf(...PLAIN), picks });
  if (depth === 0) return fc.array(plain, { maxLength: 4 });
  const inner = statements(depth - 1);
  const carried = fc.array(oneOf(...KINDS), { minLength: 1, maxLength: 4 });
  const nested = fc.record({ op: oneOf('for', 'for', 'if'), picks, carried, regions: fc.tuple(inner, inner) });
  return fc.array(fc.oneof({ arbitrary: plain, weight: 2 }, { arbitrary: nested, weight: 1 }), {
    minLength: 1,
    maxLength: 7,
  });
}

export const programRecipe = fc.record({
  dtype: oneOf('f32', 'f32', 'f16'),
  side: oneOf(16, 16, 8, 5),
  arrays: fc.tuple(arrayRecipe, arrayRecipe),
  argument: oneOf(0, 4, 16, 3, -2, 2 ** 32 + 4),
  statements: statements(2),
});
type Recipe = typeof programRecipe extends fc.Arbitrary<infer T> ? T : never;

function run(
  x: UntypedBuilder,
  recipe: Recipe,
  memrefs: Untyped[],
  block: readonly Statement[],
  outer: Values,
): Values {
  const { dtype, side } = recipe;
  const copyOf = (from: Values): Values => ({
    vectors: [...from.vectors],
    tiles: [...from.tiles],
    indices: [...from.indices],
  });
  const values = copyOf(outer);

  for (const { op, picks, carried = [], regions = [] } of block) {
    const choose = <T>(items: readonly T[], pick: number): T => items.at(-1 - (picks[pick]! % items.length))!;
    const [vector, tile, index] = KINDS.map((kind) => (pick: number) => choose(values[kind], pick)) as Untyped;
    const take = (from: Values, firstPick: number) => carried.map((kind, n) => choose(from[kind], firstPick + n));
    const keep = (into: Values, made: Untyped[]) => carried.forEach((kind, n) => into[kind].push(made[n]));

    switch (op) {
      case 'index': {
        const name = choose(Object.keys(INDEX_OPS), 0) as keyof typeof INDEX_OPS;
        values.indices.push(x[name](index(1), /^(div|rem)/.test(name) ? choose([3, 4, -2, 16], 2) : index(2)));
        break;
      }
      case 'init':
        values.tiles.push(
          x.initTile(choose(memrefs, 0), cornerIn(choose(recipe.arrays, 0), index(1), index(2)), [side, side]),
        );
        break;
      case 'move': {
        const moves = choose(
          [
            [0, side],
            [side, 0],
            [index(2), index(3)],
          ],
          1,
        );
        values.tiles.push(x.updateTileOffset(tile(0), moves));
        break;
      }
      case 'load':
        values.vectors.push(x.loadTile(tile(0), { padding: choose([1, 0, 0, 0], 1) }));
        break;
      case 'splat':
        values.vectors.push(x.constant(choose([1, 0], 0), dtype, [side, side]));
        break;
      case 'product':
        values.vectors.push(
          x.tileMma(vector(0), vector(1), dtype === 'f32' && choose([true, false], 3) ? undefined : vector(2)),
        );
        break;
      case 'accumulate':
        values.vectors.push(x.tileMma(x.loadTile(tile(0)), x.loadTile(tile(1)), vector(2)));
        break;
      case 'store':
        x.storeTile(vector(0), tile(1));
        break;
      case 'for': {
        const [lower, upper, step] = choose(
          [
            [0, 0, 1],
            [-3, 4, 3],
            [0, x.minsi(index(1), 3), 1],
            [0, 2 * side, side],
          ],
          0,
        );
        const results = x.for(lower, upper, step, take(values, 4), (counter: Untyped, inside: Untyped[]) => {
          const start = copyOf(values);
          start.indices.push(counter);
          keep(start, inside);
          return take(run(x, recipe, memrefs, regions[0]!, start), 8);
        });
        keep(values, results);
        break;
      }
      case 'if': {
        const condition = x.cmpi(choose(Object.keys(PREDICATES), 0), index(1), index(2));
        const branches = regions.map((region, n) => () => take(run(x, recipe, memrefs, region, values), 4 + 4 * n));
        keep(values, x.if(condition, ...branches));
      }
    }
  }
  return values;
}

export function randomProgram(given: Recipe): RandomKernel {
  // Loops and branches need tiles of one type, and the order is part of it.
  const { dtype, side, arrays } = given;
  const recipe: Recipe = { ...given, arrays: [arrays[0], { ...arrays[1], order: arrays[0].order }] };
  const [first, second] = recipe.arrays.map((array) => makeArray(dtype, array, 1));
  return {
    subgroups: 1,
    args: { first: first!, second: second!, argument: recipe.argument },
    body(x, { first, second, argument }) {
      const memrefs = [first, second];
      const tiles = memrefs.map((memref, n) => x.initTile(memref, cornerIn(recipe.arrays[n]!, 0, 0), [side, side]));
      const start = { vectors: [x.loadTile(tiles[0])], tiles, indices: [-4, 1, argument, side, 0] };
      const { vectors } = run(x, recipe, memrefs, recipe.statements, start);
      x.storeTile(vectors.at(-1), tiles[1]);
    },
  };
}
