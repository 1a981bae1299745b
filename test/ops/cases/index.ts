import { allOps } from '../../../lib/ir/nodes';
import { build, type OpCase } from '../op-case';
import { COMPUTE_CASES } from './compute';
import { CONTROL_CASES } from './control';
import { ELEMENTWISE_CASES } from './elementwise';
import { MEMREF_CASES } from './memref';
import { TILE_CASES } from './tiles';
import { TRANSFER_CASES } from './transfer';
import { VECTOR_CASES } from './vector';

export const CASES: readonly OpCase[] = [
  ...TILE_CASES,
  ...COMPUTE_CASES,
  ...CONTROL_CASES,
  ...MEMREF_CASES,
  ...ELEMENTWISE_CASES,
  ...VECTOR_CASES,
  ...TRANSFER_CASES,
];

export const needsF64 = (opCase: OpCase): boolean => /\bf64|xf64/.test(String(build(opCase)));

/** The cases that each bring an op, or a type of product, that none before them has, or all of them under XETILE_TEST_ALL=1. */
export function casesWithEachOp(cases: readonly OpCase[]): OpCase[] {
  const seen = new Set<string>();
  return cases.filter((opCase) => {
    const before = seen.size;
    for (const op of allOps(build(opCase).func.body)) {
      seen.add(op.name === 'xetile.tile_mma' ? `${op.name} ${op.operands.a.type.element}` : op.name);
    }
    return seen.size > before || process.env.XETILE_TEST_ALL === '1';
  });
}
