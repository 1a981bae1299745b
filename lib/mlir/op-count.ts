// Refuses a text of too many ops by counting their names, which takes a hundredth of the time that reading them would.
import { MAX_OPS } from '../ir/builder';
import type { Scanner } from './scanner';
import { SHORT_NAMES, TERMINATORS, WORDS } from './vocabulary';

const DECLARATIONS = ['func.func', 'gpu.func', 'gpu.module', 'memref.global', 'builtin.module', 'module'];

export function checkOpCount(text: Scanner): void {
  const names = [...WORDS.keys(), ...TERMINATORS.keys(), ...SHORT_NAMES.keys(), ...DECLARATIONS];
  if (text.source.length <= MAX_OPS * Math.min(...names.map(({ length }) => length))) return;
  const name = `(?:${names.join('|').replaceAll('.', '\\.')})`;
  const opCommentOrString = new RegExp(
    String.raw`("${name}"|\b(?<![$.%#!@^])${name}(?![\w$.]))|//[^\r\n]*|"[^"\n]*"`,
    'g',
  );
  let count = 0;
  for (let found; (found = opCommentOrString.exec(text.source));) {
    if (found[1] !== undefined && ++count > MAX_OPS) {
      throw text.error(`A text may have at most ${MAX_OPS} ops. Use loops, or several files`, found.index);
    }
  }
}
