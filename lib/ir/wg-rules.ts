// How the wg_map of what an op makes relates to the maps of what it takes.
import { at } from './error';
import { type Op, operandsOf, type Value } from './nodes';
import { tiesOf } from './ties';
import { flatShape, type Pair, sameItems, shapeOf, type WgMap } from './types';

export type MapOf = (value: Value) => WgMap | undefined;

export interface MapRule {
  /** The value whose map decides the others'. */
  readonly anchor: Value;
  /** The map that each other value needs, or nothing if the op cannot work chunk by chunk under this one. */
  readonly implies: (map: WgMap) => (readonly [Value, WgMap])[] | undefined;
  /** The anchor's map as it follows from the others'. Unless `mayGuess`, only one that needs no conversion. */
  readonly follows: (mapOf: MapOf, mayGuess: boolean) => WgMap | undefined;
}

export const flatShapeOf = (value: Value): Pair => flatShape(shapeOf(value.type));
export const sameMap = (left: WgMap, right: WgMap): boolean =>
  sameItems(left.sgLayout, right.sgLayout) && sameItems(left.sgData, right.sgData);
export const transposedMap = ({ sgLayout, sgData }: WgMap): WgMap => ({
  sgLayout: [sgLayout[1], sgLayout[0]],
  sgData: [sgData[1], sgData[0]],
});

/** The map under which every subgroup holds all of a value. */
export const wholeMap = (value: Value, { sgLayout }: WgMap): WgMap => ({ sgLayout, sgData: flatShapeOf(value) });

const mapData = ({ sgLayout, sgData }: WgMap, resize: (chunk: number, axis: 0 | 1) => number): WgMap => ({
  sgLayout,
  sgData: [resize(sgData[0], 0), resize(sgData[1], 1)],
});

/** One chunk for each subgroup along an axis, or all of it for each if it does not divide. */
function evenShare(value: Value, { sgLayout }: WgMap, axis: 0 | 1): number {
  const size = flatShapeOf(value)[axis];
  return size % sgLayout[axis] === 0 ? size / sgLayout[axis] : size;
}

function alike(anchor: Value, group: readonly Value[]): MapRule {
  const others = group.filter((value) => value !== anchor);
  return {
    anchor,
    implies: (map) => others.map((value) => [value, map]),
    follows: (mapOf) => others.map(mapOf).find(Boolean),
  };
}

function product({ operands: { a, b, c }, results }: Op<'xetile.tile_mma'>): MapRule {
  const anchor = at(results, 0);
  const depth = at(a.type.shape, 1);
  return {
    anchor,
    implies: (map) => [
      [a, mapData(map, (chunk, axis) => (axis === 0 ? chunk : depth))],
      [b, mapData(map, (chunk, axis) => (axis === 1 ? chunk : depth))],
      ...(c ? [[c, map] as const] : []),
    ],
    follows(mapOf, mayGuess) {
      const sides = [mapOf(a), mapOf(b)] as const;
      const either = sides[0] ?? sides[1];
      const fromSides =
        either && (mayGuess || sides.every(Boolean))
          ? mapData(either, (_, axis) => sides[axis]?.sgData[axis] ?? evenShare(anchor, either, axis))
          : undefined;
      return (c && mapOf(c)) ?? fromSides;
    },
  };
}

/** For an op with one operand, from the two directions of its rule. */
function unary(
  op: Op,
  backward: (map: WgMap) => WgMap | undefined,
  forward: (map: WgMap) => WgMap,
  isAlwaysAGuess = false,
): MapRule {
  const source = at(operandsOf(op), 0);
  return {
    anchor: at(op.results, 0),
    implies(map) {
      const needed = backward(map);
      return needed && [[source, needed]];
    },
    follows(mapOf, mayGuess) {
      const given = mapOf(source);
      if (!given || mayGuess) return given && forward(given);
      const needed = isAlwaysAGuess ? undefined : backward(forward(given));
      return needed && sameMap(needed, given) ? forward(given) : undefined;
    },
  };
}

function reduction(op: Op<'xetile.reduction'>): MapRule {
  const run = (axis: 0 | 1): number => flatShapeOf(op.operands.source)[axis] / flatShapeOf(at(op.results, 0))[axis];
  return unary(
    op,
    (map) => mapData(map, (chunk, axis) => chunk * run(axis)),
    (map) =>
      mapData(map, (chunk, axis) =>
        chunk % run(axis) === 0 ? chunk / run(axis) : flatShapeOf(at(op.results, 0))[axis],
      ),
  );
}

function broadcast(op: Op<'xetile.broadcast'>): MapRule {
  const [source, result] = [flatShapeOf(op.operands.source), at(op.results, 0)];
  const repeats = (axis: 0 | 1): number => flatShapeOf(result)[axis] / source[axis];
  return unary(
    op,
    (map) => {
      const needed = mapData(map, (chunk, axis) => (source[axis] === 1 ? 1 : chunk / repeats(axis)));
      return needed.sgData.every(Number.isInteger) ? needed : undefined;
    },
    (map) => mapData(map, (chunk, axis) => (source[axis] === 1 ? evenShare(result, map, axis) : chunk * repeats(axis))),
    true,
  );
}

/** For an op that makes a vector from scalars: any map will do. */
const generator = (op: Op): MapRule => alike(at(op.results, 0), []);

const is2D = (value: Value): boolean => shapeOf(value.type).length === 2;

/** Nothing for an op that needs its vectors whole, or that moves data between subgroups whatever its maps are. */
export function mapRulesOf(op: Op): MapRule[] {
  switch (op.name) {
    case 'xetile.tile_mma':
      return is2D(op.operands.a) ? [product(op)] : [];
    case 'xetile.reduction':
      return is2D(op.operands.source) ? [reduction(op)] : [];
    case 'xetile.broadcast':
      return is2D(op.operands.source) ? [broadcast(op)] : [];
    case 'xetile.transpose':
    case 'vector.transpose':
      return is2D(op.operands.source) && op.attributes.permutation[0] === 1
        ? [unary(op, transposedMap, transposedMap)]
        : [];
    case 'vector.shape_cast':
      return sameItems(flatShapeOf(op.operands.source), flatShapeOf(at(op.results, 0)))
        ? [alike(at(op.results, 0), [op.operands.source])]
        : [];
    case 'arith.constant':
      return op.attributes.value.length === 1 && op.results[0]?.type.kind === 'vector' ? [generator(op)] : [];
    case 'vector.broadcast':
      return op.operands.source.type.kind === 'scalar' ? [generator(op)] : [];
    case 'vector.create_mask':
      return op.operands.bounds.length <= 2 ? [generator(op)] : [];
    case 'vector.step':
      return [generator(op)];
    case 'vector.multi_reduction':
    case 'vector.contract':
      return [];
    default:
      return tiesOf(op)
        .filter((group) => group.length > 0)
        .map((group) =>
          alike(
            group.find(({ type }) => type.kind === 'tile') ??
              group.find((value) => op.results.includes(value)) ??
              at(group, 0),
            group,
          ),
        );
  }
}
