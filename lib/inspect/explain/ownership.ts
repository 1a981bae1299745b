// Which subgroup holds which part of each tile.
import { originsOf } from '../../ir/effects';
import { at } from '../../ir/error';
import { allOps, type Op } from '../../ir/nodes';
import { definitionOf } from '../../ir/ops';
import type { Pair, WgMap } from '../../ir/types';
import { flatShapeOf } from '../../ir/wg-rules';
import type { Axis, Deal } from '../../passes/workgroup/deal';
import { inferWgMaps } from '../../passes/workgroup/infer-wg-maps';
import { solveMaps } from '../../passes/workgroup/solve-maps';
import { vectorToTile } from '../../passes/vector-to-tile';
import { type OpSite, siteOf, type SourceOps } from '../source-ops';

/** The tiles and vectors that have one shape and are dealt out in one way. */
export interface Ownership {
  readonly shape: Pair;
  /** Stated or inferred. Null where each subgroup has a whole tile of its own. */
  readonly wgMap: WgMap | null;
  /** The ops that make them, each with the parameters that a tile lies on. */
  readonly values: readonly (OpSite & { readonly parameters: readonly string[] })[];
}

/** Any other op's result is dealt out as a tile or an operand is. */
function beginsLayout(op: Op): boolean {
  const { effect, isElementwise } = definitionOf(op.name);
  const follows =
    effect !== undefined || isElementwise === true || op.regions.length > 0 || op.name === 'arith.constant';
  return op.name === 'xetile.init_tile' || (!follows && op.results[0]?.type.kind === 'vector');
}

export function ownershipOf(source: SourceOps): Ownership[] {
  const func = inferWgMaps(vectorToTile(source.func));
  const [mapOf, origins] = [solveMaps(func), originsOf(func)];
  const groups = new Map<string, Ownership & { values: Ownership['values'][number][] }>();
  for (const op of allOps(func.body).filter(beginsLayout)) {
    const value = at(op.results, 0);
    const [shape, wgMap = null] = [flatShapeOf(value), mapOf(value)];
    if (!wgMap && value.type.kind !== 'tile') continue;
    const key = JSON.stringify([shape, wgMap?.sgLayout, wgMap?.sgData]);
    const group = groups.get(key) ?? { shape, wgMap, values: [] };
    const parameters = func.parameterNames.filter((_, n) => origins(value).has(at(func.body.arguments, n)));
    group.values.push({ ...siteOf(op), parameters });
    groups.set(key, group);
  }
  return [...groups.values()];
}

/** The subgroups that hold the chunk in this row and column of chunks. */
export function ownersOf(deal: Deal, chunk: Pair): number[] {
  const { sgLayout } = deal.map;
  const along = (axis: Axis): number[] => {
    const period = Math.min(sgLayout[axis], deal.chunks(axis));
    return [...Array(sgLayout[axis]).keys()].filter((place) => place % period === chunk[axis] % period);
  };
  return along(0).flatMap((row) => along(1).map((column) => row * sgLayout[1] + column));
}
