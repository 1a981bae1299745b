// The op table. The verifier, the builder, MLIR text, the op list, the native header and the op reference derive from it.
import type { GenericOp } from '../nodes';
import type { AttributeSpec, OpDefinition, OperandSpec } from '../op-definition';
import { ARITH_OPS } from './arith';
import { GPU_OPS } from './gpu';
import { HOST_OPS } from './host';
import { MATH_OPS } from './math';
import { MEMREF_OPS } from './memref';
import { SCF_OPS } from './scf';
import { VECTOR_OPS } from './vector';
import { VECTOR_TRANSFER_OPS } from './vector-transfer';
import { XETILE_COMPUTE_OPS } from './xetile-compute';
import { XETILE_MEMORY_OPS } from './xetile-memory';

export type OpTable = typeof XETILE_MEMORY_OPS &
  typeof XETILE_COMPUTE_OPS &
  typeof SCF_OPS &
  typeof GPU_OPS &
  typeof MEMREF_OPS &
  typeof ARITH_OPS &
  typeof MATH_OPS &
  typeof VECTOR_OPS &
  typeof VECTOR_TRANSFER_OPS &
  typeof HOST_OPS;

const OPS: OpTable = {
  ...XETILE_MEMORY_OPS,
  ...XETILE_COMPUTE_OPS,
  ...SCF_OPS,
  ...GPU_OPS,
  ...MEMREF_OPS,
  ...ARITH_OPS,
  ...MATH_OPS,
  ...VECTOR_OPS,
  ...VECTOR_TRANSFER_OPS,
  ...HOST_OPS,
};

export type OpName = keyof OpTable;
export const OP_NAMES = Object.keys(OPS) as OpName[];

export type GenericDefinition = OpDefinition<Record<string, OperandSpec>, Record<string, AttributeSpec>, GenericOp>;

/** The definition's functions may be called once the op's operands are known to meet its constraints. */
export const definitionOf = (name: OpName): GenericDefinition => OPS[name] as unknown as GenericDefinition;

/** Those that a kernel may have. The rest are for host functions. */
export const KERNEL_OPS = OP_NAMES.filter((name) => definitionOf(name).stage !== 'host');

export const withoutDialect = (name: string): string => name.slice(name.indexOf('.') + 1);
