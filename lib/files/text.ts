// Reads a program's text from a file, a pipe or standard input.
import { constants } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { decodeText } from '../mlir/encoding';
import { accessing, invalidFile } from './errors';

export interface TextFile {
  /** What messages call it. */
  readonly filename: string;
  readonly text: string;
}

/** `-` is standard input. */
export function readTextFile(path: string): Promise<TextFile> {
  const filename = path === '-' ? '<stdin>' : path;
  return accessing('read', filename, async () => {
    const chunks: Buffer[] = [];
    let length = 0;
    for await (const chunk of (path === '-' ? process.stdin : createReadStream(path)) as AsyncIterable<Buffer>) {
      length += chunk.length;
      if (length > constants.MAX_STRING_LENGTH) {
        throw invalidFile(filename, `is longer than the ${constants.MAX_STRING_LENGTH} bytes that a program may have`);
      }
      chunks.push(chunk);
    }
    return { filename, text: decodeText(Buffer.concat(chunks)) };
  });
}
