import { readFileSync } from 'node:fs';
import { SourceMap, type SourceMapPayload } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { SourcePosition } from './location';

const MAP_COMMENT = /^\/\/# sourceMappingURL=(\S+)\s*$/m;

/** Node follows source maps only under a flag. This follows the map of a compiled file, if it has one, without it. */
export function inOriginalSource(position: SourcePosition): SourcePosition {
  try {
    const reference = MAP_COMMENT.exec(readFileSync(position.file, 'utf8'))?.[1];
    if (reference === undefined) return position;
    const inline = /^data:.*?;base64,(.*)/.exec(reference)?.[1];
    const base = new URL(inline === undefined ? reference : '', pathToFileURL(position.file));
    const text = inline === undefined ? readFileSync(base, 'utf8') : Buffer.from(inline, 'base64').toString();
    const entry = new SourceMap(JSON.parse(text) as SourceMapPayload).findEntry(position.line - 1, position.column - 1);
    if (!('originalSource' in entry)) return position;
    return {
      file: fileURLToPath(new URL(entry.originalSource, base)),
      line: entry.originalLine + 1,
      column: entry.originalColumn + 1,
    };
  } catch {
    return position; // The compiled line is better than none.
  }
}
