// How each op of the op table is written. The parser and the printer both go by it.
import type { OpName } from '../../ir/ops';
import type { SyntaxTable } from '../form';
import { ARITH_SYNTAX } from './arith';
import { CONTROL_SYNTAX } from './control';
import { GPU_SYNTAX } from './gpu';
import { MEMREF_SYNTAX } from './memref';
import { VECTOR_SYNTAX } from './vector';
import { XETILE_SYNTAX } from './xetile';

export const SYNTAX: SyntaxTable<OpName> = {
  ...XETILE_SYNTAX,
  ...CONTROL_SYNTAX,
  ...GPU_SYNTAX,
  ...MEMREF_SYNTAX,
  ...ARITH_SYNTAX,
  ...VECTOR_SYNTAX,
};
