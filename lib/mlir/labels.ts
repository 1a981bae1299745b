// Finds the blocks of a function, so that a chain of `cf.br` can be read in the order in which it runs.
import type { Reader } from './reader';

export interface Labels {
  /** Where each block after the first starts. */
  readonly starts: Map<string, number>;
  /** Where the function's closing brace is. */
  readonly end: number;
}

/** Looks from here to the end of the region, and does not move. */
export function findLabels(text: Reader): Labels {
  return text.lookAhead(() => {
    const starts = new Map<string, number>();
    let depth = 0;
    let candidate: { name: string; start: number } | undefined;
    while (!text.isAtEnd && !(depth === 0 && text.sees('}'))) {
      const start = text.position;
      if (depth === 0 && text.sees('^')) {
        candidate = { name: text.named('^', 'a label'), start };
        continue;
      }
      // Unlike the target of a branch, a label has a colon after it and its arguments.
      const token = text.skipToken();
      if (depth === 0 && token === ':' && candidate) {
        if (starts.has(candidate.name)) throw text.error('This label is defined twice', candidate.start);
        starts.set(candidate.name, candidate.start);
      }
      if (depth === 0 && token !== '(') candidate = undefined;
      if (['(', '[', '{'].includes(token)) depth++;
      else if ([')', ']', '}'].includes(token)) depth = Math.max(0, depth - 1);
    }
    return { starts, end: text.position };
  });
}
