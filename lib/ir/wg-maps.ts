import { at } from './error';
import { formatType, formatWgMap } from './format';
import { allOps, type Func, type Op, type Value } from './nodes';
import { tiesOf } from './ties';
import { checkWgMap } from './type-rules';
import { elementCount, sameItems, type WgMap } from './types';
import { invalidOp } from './verify-op';

export interface WgMaps {
  /** Values without a map belong to a single subgroup. */
  readonly maps: ReadonlyMap<Value, WgMap>;
  /** How many subgroups every map has, if there is any map. */
  readonly subgroups: number | undefined;
}

class MapSolver implements WgMaps {
  readonly maps = new Map<Value, WgMap>();
  subgroups: number | undefined;

  assign(op: Op, role: string, value: Value, map: WgMap | undefined): void {
    if (!map) return;
    const known = this.maps.get(value);
    if (known) {
      if (sameItems(known.sgLayout, map.sgLayout) && sameItems(known.sgData, map.sgData)) return;
      throw invalidOp(op, `${role} has wg_map ${formatWgMap(known)}, but here it needs ${formatWgMap(map)}`);
    }
    const complaint =
      value.type.kind === 'tile' || value.type.kind === 'vector'
        ? checkWgMap(value.type.shape, map)
        : `only tiles and vectors have a wg_map, not ${formatType(value.type)}`;
    if (complaint !== undefined) throw invalidOp(op, complaint);
    const subgroups = elementCount(map.sgLayout);
    if (subgroups !== (this.subgroups ??= subgroups)) {
      const rule = 'all wg_maps of a kernel must have the same number of subgroups';
      throw invalidOp(op, `${rule}, but ${formatWgMap(map)} has ${subgroups} and an earlier one has ${this.subgroups}`);
    }
    this.maps.set(value, map);
  }

  propagate(op: Op): void {
    for (const result of op.results) {
      if (result.type.kind === 'tile') this.assign(op, 'the tile', result, result.type.wgMap);
    }
    if (op.name === 'arith.constant') this.assign(op, 'the result', at(op.results, 0), op.attributes.map);
    if (op.name === 'xetile.tile_mma') this.propagateProduct(op);
    for (const group of tiesOf(op)) {
      const map = group.map((value) => this.maps.get(value)).find(Boolean);
      for (const value of group) this.assign(op, `the ${formatType(value.type)}`, value, map);
    }
  }

  private propagateProduct(op: Op<'xetile.tile_mma'>): void {
    const { a, b, c } = op.operands;
    const result = at(op.results, 0);
    this.assign(op, 'A', a, op.attributes.wg_map_a);
    this.assign(op, 'B', b, op.attributes.wg_map_b);
    this.assign(op, 'the result', result, op.attributes.wg_map_c);

    const [mapA, mapB] = [this.maps.get(a), this.maps.get(b)];
    const map: WgMap | undefined =
      this.maps.get(result) ??
      (c && this.maps.get(c)) ??
      (mapA && mapB && { sgLayout: mapA.sgLayout, sgData: [mapA.sgData[0], mapB.sgData[1]] });
    if (!map) return;
    const depth = at(a.type.shape, 1);
    this.assign(op, 'A', a, { sgLayout: map.sgLayout, sgData: [map.sgData[0], depth] });
    this.assign(op, 'B', b, { sgLayout: map.sgLayout, sgData: [depth, map.sgData[1]] });
    this.assign(op, 'the result', result, map);
  }

  /** Where only A or only B has a map, splits the other axis of the product evenly if it can. */
  completeProduct(op: Op<'xetile.tile_mma'>): boolean {
    const result = at(op.results, 0) as Value & { type: { kind: 'vector' } };
    const [mapA, mapB] = [this.maps.get(op.operands.a), this.maps.get(op.operands.b)];
    const sgLayout = (mapA ?? mapB)?.sgLayout;
    if (!sgLayout || this.maps.has(result)) return false;
    const share = (axis: 0 | 1): number => {
      const size = at(result.type.shape, axis);
      return size % sgLayout[axis] === 0 ? size / sgLayout[axis] : size;
    };
    this.assign(op, 'the result', result, {
      sgLayout,
      sgData: [mapA?.sgData[0] ?? share(0), mapB?.sgData[1] ?? share(1)],
    });
    return true;
  }
}

/** Spreads the stated maps forwards and backwards. Throws INVALID_PROGRAM where two of them disagree. */
export function inferWgMaps(func: Func): WgMaps {
  const solver = new MapSolver();
  const ops = allOps(func.body);
  const sweep = [...ops, ...ops.toReversed()];
  do {
    for (let known = -1; known < solver.maps.size;) {
      known = solver.maps.size;
      for (const op of sweep) solver.propagate(op);
    }
  } while (ops.some((op) => op.name === 'xetile.tile_mma' && solver.completeProduct(op)));
  return solver;
}

export function verifyWgMaps(func: Func): void {
  inferWgMaps(func);
}
