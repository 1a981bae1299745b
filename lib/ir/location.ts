import { readFileSync } from 'node:fs';
import { sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inOriginalSource } from './source-map';

/** A place in the user's source. Lines and columns count from 1. */
export interface SourcePosition {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** Where an op came from. Resolved only when an error needs it, since reading a stack trace is slow. */
export type Location = () => (SourcePosition & { readonly lineText: string | undefined }) | undefined;

export const UNKNOWN_LOCATION: Location = () => undefined;

const FRAME = /^\s*at (?:async )?(?:[^(]*? \()?(.+):(\d+):(\d+)\)?$/;
const FRAMES_SEARCHED = 24;

/** The innermost caller that lies neither under `folders` nor in Node or a dependency. */
export function callerOutside(folders: readonly string[]): Location {
  const trace: { stack?: unknown } = {};
  const limit = Error.stackTraceLimit;
  Reflect.set(Error, 'stackTraceLimit', FRAMES_SEARCHED);
  Error.captureStackTrace(trace);
  Reflect.set(Error, 'stackTraceLimit', limit);

  // The text of the trace, unlike its call sites, has been through any source map that the process uses.
  return () => {
    for (const frame of String(trace.stack).split('\n')) {
      const [, place, line, column] = FRAME.exec(frame) ?? [];
      // A data: URL is a whole program, as some loaders make them, and no place to show.
      if (place === undefined || /^(node|data):/.test(place)) continue;
      const file = place.startsWith('file:') ? fileURLToPath(place) : place;
      if (file.includes(`${sep}node_modules${sep}`) || folders.some((folder) => file.startsWith(folder + sep)))
        continue;
      const position = inOriginalSource({ file, line: Number(line), column: Number(column) });
      return { ...position, lineText: readLine(position.file, position.line) };
    }
    return undefined;
  };
}

function readLine(file: string, line: number): string | undefined {
  try {
    return readFileSync(file, 'utf8').split(/\r?\n/)[line - 1];
  } catch {
    return undefined; // Code from eval or the REPL has no file.
  }
}

const EXCERPT_WIDTH = 120;

/** `file:line:column`, then the part of the line around the column, with a caret under it. */
export function formatPosition({ file, line, column }: SourcePosition, lineText: string | undefined): string {
  const heading = ` --> ${file}:${line}:${column}`;
  if (lineText === undefined) return heading;
  const start = Math.max(0, Math.min(column - 1 - EXCERPT_WIDTH / 2, lineText.length - EXCERPT_WIDTH));
  const before = start > 0 ? '…' : '';
  const after = start + EXCERPT_WIDTH < lineText.length ? '…' : '';
  // Control characters would move the caret, or the terminal's cursor.
  const excerpt = lineText.slice(start, start + EXCERPT_WIDTH).replace(/\p{Cc}/gu, ' ');
  const gutter = ' '.repeat(String(line).length);
  const caret = '^'.padStart(before.length + column - start);
  return `${heading}\n ${line} | ${before}${excerpt}${after}\n ${gutter} | ${caret}`;
}
