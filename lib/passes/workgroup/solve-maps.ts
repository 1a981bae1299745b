import { at } from '../../ir/error';
import { allOps, type Func, type Op, operandsOf, type Value } from '../../ir/nodes';
import { mergeTies, tiesOf } from '../../ir/ties';
import { checkWgMap } from '../../ir/type-rules';
import { shapeOf, type WgMap } from '../../ir/types';
import { mapAttributesOf, statedMaps } from '../../ir/wg-maps';
import { type MapOf, type MapRule, mapRulesOf, wholeMap } from '../../ir/wg-rules';

const isVector = ({ type }: Value): boolean => type.kind === 'vector';

/** An op without a rule takes part in a workgroup's work if any of its vectors does, and by default holds them whole. */
function defaultRules(op: Op): MapRule[] {
  const operands = operandsOf(op).filter(isVector);
  const [anchor] = op.results.filter(isVector);
  if (!anchor) return [];
  const keepsView = op.name === 'xetile.convert_layout';
  return [
    {
      anchor,
      implies: (map) => (keepsView ? [[at(operands, 0), map]] : undefined),
      follows(mapOf, mayGuess) {
        const map = mayGuess ? operands.map(mapOf).find(Boolean) : undefined;
        return map && wholeMap(anchor, map);
      },
    },
  ];
}

/** What a rule needs of the other values under `map`. Where it cannot work chunk by chunk, it needs them whole. */
export function demandsOf(op: Op, rule: Pick<MapRule, 'implies'> | undefined, map: WgMap): (readonly [Value, WgMap])[] {
  return (
    rule?.implies(map) ??
    operandsOf(op)
      .filter(isVector)
      .map((value) => [value, wholeMap(value, map)])
  );
}

/**
 * Gives a map to every tile and vector that is connected to one with a stated map. It chooses maps that need no
 * conversion where it can, and never fails: where two uses disagree, the first wins.
 */
export function solveMaps(func: Func): MapOf {
  const ops = allOps(func.body);
  // No conversion can go between these: a tile and what is loaded from it, or what one loop carries.
  const leaderOf = mergeTies(
    ops.flatMap((op) => {
      const made = new Set([...op.results, ...op.regions.flatMap((region) => region.arguments)]);
      return tiesOf(op).map((group) => group.filter((value) => made.has(value) || !isVector(value)));
    }),
  );
  const maps = new Map<Value, WgMap>();
  const mapOf: MapOf = (value) => maps.get(leaderOf(value));
  const offer = (value: Value, map: WgMap | undefined): boolean => {
    if (!map || mapOf(value)) return false;
    maps.set(leaderOf(value), checkWgMap(shapeOf(value.type), map) === undefined ? map : wholeMap(value, map));
    return true;
  };
  for (const [value, map] of statedMaps(func)) offer(value, map);
  for (const { value, map } of ops.flatMap(mapAttributesOf)) if (value) offer(value, map);

  const rules = ops.flatMap((op) => {
    const own = mapRulesOf(op);
    return (own.length > 0 ? own : defaultRules(op)).map((rule) => ({ op, rule }));
  });
  const forwards = (mayGuess: boolean): boolean =>
    rules.filter(({ rule }) => !mapOf(rule.anchor) && offer(rule.anchor, rule.follows(mapOf, mayGuess))).length > 0;
  const backwards = (): boolean =>
    rules.toReversed().flatMap(({ op, rule }) => {
      const map = mapOf(rule.anchor);
      return map ? demandsOf(op, rule, map).filter(([value, needed]) => offer(value, needed)) : [];
    }).length > 0;
  while (forwards(false) || backwards() || forwards(true));
  return mapOf;
}
