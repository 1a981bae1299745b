import { splatsOf } from '../../ir/constants';
import type { Literal } from '../../ir/elements';
import { type Block, type Func, type Op, operandsOf, type Value } from '../../ir/nodes';
import { definitionOf } from '../../ir/ops';
import type { Type, WgMap } from '../../ir/types';
import { mapAttributesOf, mappedSubgroups } from '../../ir/wg-maps';
import { type MapOf, mapRulesOf, sameMap } from '../../ir/wg-rules';
import { Rewriter } from '../rewriter';
import { demandsOf, solveMaps } from './solve-maps';
import { unblockTiles } from './unblock';

type Demand = (value: Value, position: number, operand: string | Block) => WgMap | undefined;

class MapWriter extends Rewriter {
  constructor(
    private readonly mapOf: MapOf,
    private readonly splats: ReadonlyMap<Value, Literal>,
  ) {
    super();
  }

  protected override typesFor(value: Value): readonly Type[] {
    return [value.type.kind === 'tile' ? { ...value.type, wgMap: this.mapOf(value) } : value.type];
  }

  protected rewrite(op: Op): readonly Value[] {
    if (op.name === 'xetile.convert_layout') return [this.converted(op.operands.source, op.attributes.wg_map_result)];
    const demand = op.regions.length > 0 ? this.carriedDemand(op) : this.operandDemand(op);
    const attributes: Record<string, unknown> = { ...op.attributes };
    for (const { name, value } of mapAttributesOf(op)) {
      const operand = definitionOf(op.name).attributes[name]?.operand;
      attributes[name] = value && (operand === undefined ? this.mapOf(value) : demand(value, 0, operand));
    }
    return this.copy(op, { attributes, use: (value, ...place) => this.converted(value, demand(value, ...place)) });
  }

  /** What enters a loop or leaves a region takes the map of the value that it becomes. */
  private carriedDemand(op: Op): Demand {
    const [first, second] = op.regions;
    return (_, position, place) => {
      const isWhileTest = op.name === 'scf.while' && place === first;
      const entersWhile = op.name === 'scf.while' && (place === 'initial' || place === second);
      const target = entersWhile ? first?.arguments[position] : op.results[isWhileTest ? position - 1 : position];
      return target && (place === 'initial' || typeof place !== 'string') ? this.mapOf(target) : undefined;
    };
  }

  private operandDemand(op: Op): Demand {
    const [rule] = mapRulesOf(op);
    // A reshape moves data between subgroups anyway, from whatever map its source has.
    if (!rule && op.name === 'vector.shape_cast') return (value) => this.mapOf(value);
    const map = rule ? this.mapOf(rule.anchor) : [...op.results, ...operandsOf(op)].map(this.mapOf).find(Boolean);
    const demands = map ? demandsOf(op, rule, map) : [];
    // One value may be both A and B of a product, and need a map for each.
    return (value, _, operand) =>
      op.name === 'xetile.tile_mma' && rule
        ? demands[['a', 'b', 'c'].indexOf(operand as string)]?.[1]
        : demands.find(([other]) => other === value)?.[1];
  }

  private converted(value: Value, needed: WgMap | undefined): Value {
    const has = this.mapOf(value);
    if (!needed || value.type.kind !== 'vector' || (has && sameMap(has, needed))) return this.now(value);
    const splat = this.splats.get(value);
    if (splat !== undefined)
      return this.builder.value(
        'arith.constant',
        {},
        { attributes: { value: [splat], map: needed }, type: value.type },
      );
    return this.builder.value(
      'xetile.convert_layout',
      { source: this.now(value) },
      { attributes: { wg_map_result: needed, wg_map_source: has } },
    );
  }
}

/** States the map of every value that belongs to the workgroup, and converts each one where its use needs another. */
export function inferWgMaps(func: Func): Func {
  if (mappedSubgroups(func) === undefined) return func;
  const unblocked = unblockTiles(func);
  return new MapWriter(solveMaps(unblocked), splatsOf(unblocked)).run(unblocked);
}
