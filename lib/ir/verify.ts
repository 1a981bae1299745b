// The rules that every function keeps. verify-kernel.ts and verify-program.ts have the rest.
import { splatsOf } from './constants';
import { at, XeTileError } from './error';
import { formatType } from './format';
import { allOps, type Block, type Func, type Op, operandsOf, type Value } from './nodes';
import type { Complaint } from './op-definition';
import { resultType } from './ops/rules';
import { checkOrder } from './ops/xetile-memory';
import { checkType } from './type-rules';
import type { Extent, TileType, Type } from './types';
import { invalidOp, verifyOp } from './verify-op';

export const MAX_NESTING = 64;

const OUT_OF_SCOPE =
  'was made inside a loop or branch that has ended, or in another kernel; return it from there instead';

function verifyBlock(block: Block, visible: Set<Value>, parent: Op | undefined, depth: number): void {
  if (parent && depth > MAX_NESTING) throw invalidOp(parent, `regions nest more than ${MAX_NESTING} deep`);
  const defined = [...block.arguments];
  for (const value of defined) visible.add(value);

  for (const op of block.ops) {
    const stray = operandsOf(op).find((value) => !visible.has(value));
    if (stray) throw invalidOp(op, `its ${formatType(stray.type)} operand ${OUT_OF_SCOPE}`);
    verifyOp(op);
    for (const region of op.regions) verifyBlock(region, visible, op, depth + 1);
    for (const value of op.results) visible.add(value);
    defined.push(...op.results);
  }

  const stray = block.yields.find((value) => !visible.has(value));
  if (parent && stray) throw invalidOp(parent, `the ${formatType(stray.type)} that it yields ${OUT_OF_SCOPE}`);
  for (const value of defined) visible.delete(value);
}

/** The rules on operands whose value is known without running the function. */
function checkConstantOperands(op: Op, known: (value: Value) => Extent): Complaint {
  if (op.name === 'scf.for') {
    const step = known(op.operands.step);
    return step !== '?' && step <= 0 ? `the step must be positive, but it is ${step}` : undefined;
  }
  if (op.name === 'memref.dim') {
    const [axis, source] = [known(op.operands.axis), op.operands.source.type];
    return axis !== '?' && !(axis in source.shape) ? `${formatType(source)} has no axis ${axis}` : undefined;
  }
  if (op.name === 'xetile.init_tile' && op.operands.strides.length > 0) {
    return checkOrder(op.operands.sizes.map(known), op.operands.strides.map(known), resultType(op) as TileType);
  }
  return undefined;
}

export function verifyParameters(func: Func, check: (type: Type) => Complaint = checkType): void {
  for (const [position, { type }] of func.body.arguments.entries()) {
    const complaint = check(type);
    if (complaint === undefined) continue;
    const reason = `Parameter '${at(func.parameterNames, position)}' of '${func.name}': ${complaint}.`;
    throw new XeTileError('INVALID_PROGRAM', reason, { location: func.location });
  }
}

/** Throws INVALID_PROGRAM at the first broken rule. */
export function verifyFunction(func: Func): void {
  verifyParameters(func);
  verifyBlock(func.body, new Set(), undefined, 0);
  const splats = splatsOf(func);
  const known = (value: Value): Extent => {
    const literal = splats.get(value);
    return literal === undefined ? '?' : Number(literal);
  };
  for (const op of allOps(func.body)) {
    const complaint = checkConstantOperands(op, known);
    if (complaint !== undefined) throw invalidOp(op, complaint);
  }
}
