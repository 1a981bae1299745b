import type { Func } from '../../ir/nodes';
import { foldTransposes } from './fold-transposes';
import { removeDeadCode } from './remove-dead-code';
import { simplify } from './simplify';

/** Folds constants and transposes, and removes repeated and dead ops. Every result keeps its bits. */
export function canonicalize(func: Func): Func {
  return foldTransposes(removeDeadCode(simplify(func)));
}
