// The lines that a kernel was written in.
import { readFileSync, statSync } from 'node:fs';
import { isAbsolute, relative } from 'node:path';
import { isSystemError } from '../../../files/errors';
import { allOps, type Func } from '../../../ir/nodes';
import { decodeText } from '../../../mlir/encoding';

export interface Excerpt {
  readonly file: string;
  /** By number, in order. There may be gaps. */
  readonly lines: ReadonlyMap<number, string>;
}

/** Lines on each side of an op's. */
const CONTEXT = 3;

function readText(file: string): string | undefined {
  try {
    return statSync(file).isFile() ? decodeText(readFileSync(file)) : undefined;
  } catch (error) {
    if (isSystemError(error)) return undefined;
    throw error;
  }
}

/** Without `text`, the lines between the ops' come from their file, if that still holds the ops. */
export function excerptsOf(func: Func, text: string | undefined): Excerpt[] {
  const files = new Map<string, Map<number, string>>();
  for (const { location } of [func, ...allOps(func.body)]) {
    const { file, line = 0, lineText } = location() ?? {};
    if (file === undefined || lineText === undefined) continue;
    files.set(file, (files.get(file) ?? new Map<number, string>()).set(line, lineText));
  }
  return [...files].map(([file, known]) => {
    const all = (text ?? readText(file))?.split(/\r\n?|\n/) ?? [];
    const isCurrent = [...known].every(([line, lineText]) => all[line - 1] === lineText);
    const lines = new Map(known);
    for (const line of isCurrent ? known.keys() : []) {
      const first = Math.max(line - CONTEXT, 1);
      for (const [n, near] of all.slice(first - 1, line + CONTEXT).entries()) lines.set(first + n, near);
    }
    return { file, lines: new Map([...lines].sort(([one], [other]) => one - other)) };
  });
}

/** A page gets passed on, so it says no more of the disk than it must. */
export const shortPath = (file: string): string =>
  isAbsolute(file) ? relative('', file).replace(/^(\.\.[/\\]).*[/\\]/, '…/') : file;
