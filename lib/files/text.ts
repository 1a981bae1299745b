// Reads a program's text from a file, a pipe or standard input.
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { decodeText, MAX_TEXT_LENGTH } from '../mlir/encoding';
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
    const checkLength = (bytes: number): void => {
      if (bytes <= MAX_TEXT_LENGTH) return;
      throw invalidFile(filename, `is longer than the ${MAX_TEXT_LENGTH} bytes that a program may have`);
    };
    if (path !== '-') checkLength((await stat(path)).size);
    const chunks: Buffer[] = [];
    let length = 0;
    for await (const chunk of (path === '-' ? process.stdin : createReadStream(path)) as AsyncIterable<Buffer>) {
      length += chunk.length;
      checkLength(length);
      chunks.push(chunk);
    }
    return { filename, text: decodeText(Buffer.concat(chunks)) };
  });
}
