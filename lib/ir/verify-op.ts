import { satisfies } from './constraints';
import { XeTileError } from './error';
import { formatType, formatTypes, sameTypes } from './format';
import { type GenericOp, operandGroup, typesOf } from './nodes';
import type { Complaint } from './op-definition';
import { definitionOf } from './ops';
import { checkType, checkWgMap } from './type-rules';
import type { Type, WgMap } from './types';

export function invalidOp({ name, location }: Pick<GenericOp, 'name' | 'location'>, complaint: string): XeTileError {
  return new XeTileError('INVALID_PROGRAM', `${name}: ${complaint}.`, { location });
}

function checkSignature(op: GenericOp): Complaint {
  const { operands, attributes, regions = 0, results, hasManyResults } = definitionOf(op.name);
  for (const [name, { arity, constraint }] of Object.entries(operands)) {
    const values = operandGroup(op, name);
    if (arity === 'one' && values.length === 0) return `operand '${name}' is missing`;
    const misfit = values.find(({ type }) => !satisfies(type, constraint));
    if (misfit) return `operand '${name}' must be ${constraint.description}, but it is ${formatType(misfit.type)}`;
  }
  for (const [name, { required }] of Object.entries(attributes)) {
    if (required && op.attributes[name] === undefined) return `attribute '${name}' is missing`;
  }
  if (op.regions.length !== regions) return `it has ${regions} regions, but got ${op.regions.length}`;
  if (typeof results === 'function') return undefined;
  const types = typesOf(op.results);
  if ((types.length !== 1 && !hasManyResults) || !types.every((type) => satisfies(type, results))) {
    return `the result must be ${results.description}, but it is ${formatTypes(types)}`;
  }
  return types.map(checkType).find(Boolean);
}

/** Each map must suit the value that it describes. Whether maps suit each other is a rule of kernels alone. */
function checkMaps(op: GenericOp, results: readonly Type[]): Complaint {
  for (const [name, { kind, operand }] of Object.entries(definitionOf(op.name).attributes)) {
    const map = op.attributes[name] as WgMap | undefined;
    if (kind !== 'wgMap' || !map) continue;
    const type = operand === undefined ? results[0] : operandGroup(op, operand)[0]?.type;
    const complaint = type?.kind === 'vector' ? checkWgMap(type.shape, map) : 'only a vector can have a wg_map';
    if (complaint !== undefined) return complaint;
  }
  return undefined;
}

/** Checks all that can be told from one op, and returns its result types. A draft may be yet to have any. */
export function verifyOp(op: GenericOp, hasResults = true): readonly Type[] {
  const { verify, results } = definitionOf(op.name);
  const refuse = (complaint: Complaint): void => {
    if (complaint !== undefined) throw invalidOp(op, complaint);
  };
  refuse(checkSignature(op) ?? verify?.(op));
  const types = typeof results === 'function' ? results(op) : typesOf(op.results);
  if (hasResults && typeof results === 'function') {
    const show = (shown: readonly Type[]): string =>
      shown.length === 1 ? shown.map(formatType).join() : formatTypes(shown);
    const stated = typesOf(op.results);
    if (!sameTypes(types, stated)) refuse(`the result must be ${show(types)}, but it is ${show(stated)}`);
  }
  refuse(checkMaps(op, types));
  return types;
}
