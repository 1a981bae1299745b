import { INDEX_SCALAR, MEMREF } from '../constraints';
import { defineOp, one } from '../op-definition';
import { INDEX } from '../types';

export const MEMREF_OPS = {
  'memref.dim': defineOp({
    opcode: 80,
    summary: 'The size of one axis of a memref.',
    operands: { source: one(MEMREF), axis: one(INDEX_SCALAR) },
    attributes: {},
    results: () => [INDEX],
  }),
};
