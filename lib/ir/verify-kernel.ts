import { originsOf } from './effects';
import { XeTileError } from './error';
import { formatType } from './format';
import { allOps, type Func, type Op, type Value } from './nodes';
import type { Complaint } from './op-definition';
import { definitionOf } from './ops';
import { resultType } from './ops/rules';
import { checkType } from './type-rules';
import { isStatic, type MemRefType, type Type } from './types';
import { verifyFunction, verifyParameters } from './verify';
import { invalidOp } from './verify-op';
import { verifyWgMaps } from './wg-maps';

function checkKernelParameter(type: Type): Complaint {
  if (type.kind === 'scalar' || (type.kind === 'memref' && !type.inSlm)) return checkType(type);
  return `a kernel takes scalars and memrefs in global memory, but it is ${formatType(type)}`;
}

function checkInKernel(op: Op, origins: (value: Value) => ReadonlySet<Value>): Complaint {
  if (definitionOf(op.name).stage === 'host') return 'only a host function can run this op, and it is in a kernel';
  const unranked = op.results.find(({ type }) => type.kind === 'unranked');
  if (unranked) return `only a host function can hold a ${formatType(unranked.type)}`;
  if (op.name === 'memref.alloc') {
    const type = resultType(op) as MemRefType;
    if (type.inSlm && isStatic(type.shape)) return undefined;
    return `a kernel allocates only static shapes in shared local memory (space 3), but this is ${formatType(type)}`;
  }
  if (
    op.name === 'xetile.init_tile' &&
    op.operands.source.type.kind === 'scalar' &&
    origins(op.operands.source).size === 0
  ) {
    return 'an address must come from a parameter or a memref, but this one is a bare number';
  }
  return undefined;
}

/** Throws INVALID_PROGRAM at the first broken rule. */
export function verifyKernel(func: Func): void {
  verifyParameters(func, checkKernelParameter);
  verifyFunction(func);
  if (func.body.yields.length > 0) {
    throw new XeTileError(
      'INVALID_PROGRAM',
      `Kernel '${func.name}' returns values, but a kernel can only write to memory.`,
      { location: func.location },
    );
  }
  const origins = originsOf(func);
  for (const op of allOps(func.body)) {
    const complaint = checkInKernel(op, origins);
    if (complaint !== undefined) throw invalidOp(op, complaint);
  }
  verifyWgMaps(func);
}
