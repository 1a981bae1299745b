// The ops that the parser accepts but rewrites into ops of the op table.
import type { Expansion } from '../form';
import { UNARY } from '../syntax/arith';
import { AFFINE_EXPANSIONS } from './affine';
import { INDEX_EXPANSIONS } from './index-dialect';
import { VECTOR_EXPANSIONS } from './vector';

export const EXPANSIONS: Readonly<Record<string, Expansion>> = {
  ...INDEX_EXPANSIONS,
  ...AFFINE_EXPANSIONS,
  ...VECTOR_EXPANSIONS,
  'math.sincos': {
    ...UNARY,
    operands: 'operand',
    expand(op) {
      op.resultTypes = undefined;
      const sine = op.build('math.sin');
      const cosine = op.builder.value('math.cos', { operand: op.value('operand') });
      return [...sine, cosine];
    },
  },
};
