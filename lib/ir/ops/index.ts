// The op table. The verifier, the builder, the op list and the native op header all derive from it.
import type { GenericOp } from '../nodes';
import type { AttributeSpec, OpDefinition, OperandSpec } from '../op-definition';
import { ARITH_OPS } from './arith';
import { GPU_OPS } from './gpu';
import { MEMREF_OPS } from './memref';
import { SCF_OPS } from './scf';
import { XETILE_OPS } from './xetile';

export const OPS = { ...XETILE_OPS, ...SCF_OPS, ...GPU_OPS, ...MEMREF_OPS, ...ARITH_OPS };

export type OpTable = typeof OPS;
export type OpName = keyof OpTable;
export const OP_NAMES = Object.keys(OPS) as OpName[];

export type GenericDefinition = OpDefinition<Record<string, OperandSpec>, Record<string, AttributeSpec>, GenericOp>;

/** The definition's functions may be called once the op's operands are known to meet its constraints. */
export const definitionOf = (name: OpName): GenericDefinition => OPS[name] as unknown as GenericDefinition;
