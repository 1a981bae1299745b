// The wg_maps that a kernel states, and the rules that relate them.
import { at } from './error';
import { formatType, formatWgMap } from './format';
import { allOps, type Func, type GenericOp, type Op, operandGroup, type Value } from './nodes';
import { definitionOf } from './ops';
import { elementCount, type WgMap } from './types';
import { invalidOp } from './verify-op';
import { mapRulesOf, sameMap } from './wg-rules';

/** An op's map attributes, each with the value that it describes. */
export function mapAttributesOf(
  op: GenericOp,
): { name: string; value: Value | undefined; isOfResult: boolean; map: WgMap | undefined }[] {
  return Object.entries(definitionOf(op.name).attributes)
    .filter(([, { kind }]) => kind === 'wgMap')
    .map(([name, { operand }]) => ({
      name,
      value: operand === undefined ? op.results[0] : operandGroup(op, operand)[0],
      isOfResult: operand === undefined,
      map: op.attributes[name] as WgMap | undefined,
    }));
}

/** The map that an op states for its vector results, in an attribute or in the type of the tile that it reads. */
export function resultMapOf(op: Op): WgMap | undefined {
  if (op.name === 'xetile.load_tile' || op.name === 'xetile.load' || op.name === 'xetile.atomic_rmw') {
    const { wgMap, innerBlocks } = op.operands.tile.type;
    return innerBlocks ? undefined : wgMap;
  }
  return mapAttributesOf(op).find(({ isOfResult }) => isOfResult)?.map;
}

/** The maps that values are given where they are made. */
export function statedMaps(func: Func): Map<Value, WgMap> {
  const maps = new Map<Value, WgMap>();
  for (const op of allOps(func.body)) {
    for (const value of [...op.results, ...op.regions.flatMap((region) => region.arguments)]) {
      const map = value.type.kind === 'tile' ? value.type.wgMap : resultMapOf(op);
      if (map) maps.set(value, map);
    }
  }
  return maps;
}

function mapsIn(op: Op): WgMap[] {
  const ofTiles = op.results.map(({ type }) => (type.kind === 'tile' ? type.wgMap : undefined));
  return [...ofTiles, ...mapAttributesOf(op).map(({ map }) => map)].filter((map) => map !== undefined);
}

/** How many subgroups a kernel's maps have, if it has any. */
export function mappedSubgroups(func: Func): number | undefined {
  const [first] = allOps(func.body).flatMap(mapsIn);
  return first && elementCount(first.sgLayout);
}

function verifyAgreement(op: Op, stated: ReadonlyMap<Value, WgMap>): void {
  const roleOf = (value: Value): string => {
    const name = Object.keys(op.operands).find((operand) => operandGroup(op, operand).includes(value));
    return name === undefined ? `the ${formatType(value.type)}` : `operand '${name}'`;
  };
  const refuse = (value: Value, has: WgMap, source: string, needs: WgMap): never => {
    const maps = `${roleOf(value)} has wg_map ${formatWgMap(has)}, but ${source} ${formatWgMap(needs)}`;
    throw invalidOp(op, `${maps}. Make them agree, or move the value with xetile.convert_layout`);
  };

  const claims = mapAttributesOf(op).flatMap(({ name, value, isOfResult, map }) =>
    value && map && !isOfResult ? [{ name, value, map }] : [],
  );
  for (const { name, value, map } of claims) {
    const has = stated.get(value);
    if (has && !sameMap(has, map)) refuse(value, has, `${name} says`, map);
  }
  for (const { anchor, implies } of mapRulesOf(op)) {
    const map = stated.get(anchor);
    for (const [value, needs] of (map && implies(map)) ?? []) {
      const has = stated.get(value) ?? claims.find((claim) => claim.value === value)?.map;
      const source = `the ${anchor.type.kind === 'tile' ? 'tile' : 'result'}'s map implies`;
      if (has && !sameMap(has, needs)) refuse(value, has, source, needs);
    }
  }
}

/** Throws INVALID_PROGRAM where two stated maps contradict each other. Missing maps never do. */
export function verifyWgMaps(func: Func): void {
  const subgroups = mappedSubgroups(func);
  if (subgroups === undefined) return;
  const stated = statedMaps(func);
  for (const op of allOps(func.body)) {
    const odd = mapsIn(op).filter(({ sgLayout }) => elementCount(sgLayout) !== subgroups);
    if (odd.length > 0) {
      const has = `${formatWgMap(at(odd, 0))} has ${elementCount(at(odd, 0).sgLayout)} and an earlier one has ${subgroups}`;
      throw invalidOp(op, `all wg_maps of a kernel must have the same number of subgroups, but ${has}`);
    }
    verifyAgreement(op, stated);
  }
}
