// Turns the bytes of a file into text, however an editor or a shell saved it.
import { isUtf8 } from 'node:buffer';

/** MLIR starts with an ASCII character, so UTF-16 without a byte-order mark still has a zero in its first two bytes. */
function utf16Order([first, second]: Uint8Array): 'little' | 'big' | undefined {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'little';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'big';
  return undefined;
}

/** What is neither UTF-16 nor UTF-8 is read as Latin-1. Only comments and strings can hold what differs. */
export function decodeText(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const order = buffer.length % 2 === 0 ? utf16Order(buffer) : undefined;
  if (order) return withoutMark((order === 'big' ? Buffer.from(buffer).swap16() : buffer).toString('utf16le'));
  const hasMark = buffer.toString('hex', 0, 3) === 'efbbbf';
  return buffer.toString(isUtf8(buffer) ? 'utf8' : 'latin1', hasMark ? 3 : 0);
}

export const withoutMark = (text: string): string => (text.startsWith('\uFEFF') ? text.slice(1) : text);
