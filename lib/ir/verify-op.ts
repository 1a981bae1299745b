import { satisfies } from './constraints';
import { at, XeTileError } from './error';
import { formatType, formatTypes } from './format';
import { type GenericOp, operandGroup, typesOf } from './nodes';
import type { Complaint } from './op-definition';
import { definitionOf } from './ops';
import { checkType } from './type-rules';
import type { Type } from './types';

export function invalidOp({ name, location }: Pick<GenericOp, 'name' | 'location'>, complaint: string): XeTileError {
  return new XeTileError('INVALID_PROGRAM', `${name}: ${complaint}.`, { location });
}

function checkSignature(op: GenericOp): Complaint {
  const { operands, attributes, regions = 0, results } = definitionOf(op.name);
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
  if (op.results.length !== 1 || !satisfies(at(op.results, 0).type, results)) {
    return `the result must be ${results.description}, but it is ${formatTypes(typesOf(op.results))}`;
  }
  return checkType(at(op.results, 0).type);
}

/** Checks all that can be told from one op, and returns the types that its results must have. */
export function verifyOp(op: GenericOp): readonly Type[] {
  const { verify, results } = definitionOf(op.name);
  const complaint = checkSignature(op) ?? verify?.(op);
  if (complaint !== undefined) throw invalidOp(op, complaint);
  return typeof results === 'function' ? results(op) : typesOf(op.results);
}
