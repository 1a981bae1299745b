import type { OpCase } from '../op-case';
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
