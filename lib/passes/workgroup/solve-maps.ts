import { at } from '../../ir/error';
import { allOps, type Func, type Op, operandsOf, type Value } from '../../ir/nodes';
import { mergeTies, tiesOf } from '../../ir/ties';
import { checkWgMap } from '../../ir/type-rules';
import { type Pair, shapeOf, type WgMap } from '../../ir/types';
import { mapAttributesOf, statedMaps } from '../../ir/wg-maps';
import { type MapOf, type MapRule, mapRulesOf, wholeMap } from '../../ir/wg-rules';
import { Agenda } from './agenda';

const isVector = ({ type }: Value): boolean => type.kind === 'vector';

/** All that a rule of the op may look at. */
const valuesOf = (op: Op): Value[] => [
  ...operandsOf(op),
  ...op.results,
  ...op.regions.flatMap((region) => [...region.arguments, ...region.yields]),
];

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
  const rules: { op: Op; rule: MapRule }[] = [];
  /** By leader, the runs of rules that may look at it. */
  const watchers = new Map<Value, Pair[]>();
  for (const op of ops) {
    const [own, start] = [mapRulesOf(op), rules.length];
    for (const rule of own.length > 0 ? own : defaultRules(op)) rules.push({ op, rule });
    const run: Pair = [start, rules.length];
    for (const leader of new Set(valuesOf(op).map(leaderOf))) {
      if (!watchers.get(leader)?.push(run)) watchers.set(leader, [run]);
    }
  }
  // A map may spread by one op in each sweep, so a sweep looks only at the rules whose values have changed.
  const [sure, demanding, guessing] = [new Agenda(rules), new Agenda(rules), new Agenda(rules)];

  const maps = new Map<Value, WgMap>();
  const mapOf: MapOf = (value) => maps.get(leaderOf(value));
  const offer = (value: Value, map: WgMap | undefined): boolean => {
    if (!map || mapOf(value)) return false;
    maps.set(leaderOf(value), checkWgMap(shapeOf(value.type), map) === undefined ? map : wholeMap(value, map));
    for (const run of watchers.get(leaderOf(value)) ?? []) {
      for (const agenda of [sure, demanding, guessing]) agenda.add(...run);
    }
    return true;
  };
  for (const [value, map] of statedMaps(func)) offer(value, map);
  for (const { value, map } of ops.flatMap(mapAttributesOf)) if (value) offer(value, map);

  const forwards = (mayGuess: boolean): boolean =>
    (mayGuess ? guessing : sure).sweep(
      'forwards',
      ({ rule }) => !mapOf(rule.anchor) && offer(rule.anchor, rule.follows(mapOf, mayGuess)),
    );
  const backwards = (): boolean =>
    demanding.sweep('backwards', ({ op, rule }) => {
      const map = mapOf(rule.anchor);
      return map !== undefined && demandsOf(op, rule, map).filter(([value, needed]) => offer(value, needed)).length > 0;
    });
  while (forwards(false) || backwards() || forwards(true));
  return mapOf;
}
