// What the builder calls the ops and attributes of the op table.
import { definitionOf, OP_NAMES, type OpName, withoutDialect } from '../ir/ops';

const camelCase = (name: string): string => name.replace(/[._](.)/g, (_, initial: string) => initial.toUpperCase());

/** The ops whose place in the builder is made from the table alone. */
export const DERIVED_OP_NAMES = OP_NAMES.filter(
  (name) => definitionOf(name).isElementwise === true && name !== 'arith.select' && name !== 'math.fpowi',
);

/** An op keeps its dialect only where an XeTile op has the same name. */
export function builderName(name: OpName): string {
  const rival = `xetile.${withoutDialect(name)}`;
  return camelCase(name !== rival && OP_NAMES.includes(rival as OpName) ? name : withoutDialect(name));
}

const MAP_OPTIONS: Readonly<Record<string, string>> = {
  map: 'wgMap',
  wg_map_c: 'wgMap',
  wg_map_result: 'wgMap',
  map1: 'sourceWgMap',
  wg_map_source: 'sourceWgMap',
};

export const optionName = (attribute: string): string => MAP_OPTIONS[attribute] ?? camelCase(attribute);
