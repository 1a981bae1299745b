import { at, XeTileError } from './error';
import { formatType, formatTypes } from './format';
import { allOps, type Block, type Func, type Op, operandsOf, typesOf, type Value } from './nodes';
import { checkType } from './type-rules';
import { invalidOp, verifyOp } from './verify-op';
import { inferWgMaps } from './wg-maps';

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
    const [expected, stated] = [formatTypes(verifyOp(op)), formatTypes(typesOf(op.results))];
    if (expected !== stated) throw invalidOp(op, `the results must be ${expected}, but they are ${stated}`);
    for (const region of op.regions) verifyBlock(region, visible, op, depth + 1);
    for (const value of op.results) visible.add(value);
    defined.push(...op.results);
  }

  const stray = block.yields.find((value) => !visible.has(value));
  if (parent && stray) throw invalidOp(parent, `the ${formatType(stray.type)} that it yields ${OUT_OF_SCOPE}`);
  for (const value of defined) visible.delete(value);
}

/** The rules on operands whose value is known without running the kernel. */
function verifyConstantOperands(func: Func): void {
  const constants = new Map<Value, number>();
  for (const op of allOps(func.body)) {
    if (op.name === 'arith.constant') constants.set(at(op.results, 0), Number(op.attributes.value[0]));
    if (op.name === 'scf.for') {
      const step = constants.get(op.operands.step);
      if (step !== undefined && step <= 0) throw invalidOp(op, `the step must be positive, but it is ${step}`);
    }
    if (op.name === 'memref.dim') {
      const axis = constants.get(op.operands.axis);
      const source = op.operands.source.type;
      if (axis !== undefined && !(axis in source.shape))
        throw invalidOp(op, `${formatType(source)} has no axis ${axis}`);
    }
  }
}

export function verifyParameters({ name, parameterNames, body, location }: Func): void {
  for (const [position, { type }] of body.arguments.entries()) {
    const complaint =
      type.kind === 'memref' || (type.kind === 'scalar' && type.element === 'index')
        ? checkType(type)
        : `it must be a memref or an index, but it is ${formatType(type)}`;
    if (complaint === undefined) continue;
    const reason = `Parameter '${at(parameterNames, position)}' of kernel '${name}': ${complaint}.`;
    throw new XeTileError('INVALID_PROGRAM', reason, { location });
  }
}

/** Throws INVALID_PROGRAM at the first broken rule. */
export function verify(func: Func): void {
  verifyParameters(func);
  verifyBlock(func.body, new Set(), undefined, 0);
  verifyConstantOperands(func);
  inferWgMaps(func);
}
