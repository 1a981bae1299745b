// Turns the bytes of a file into text, however an editor or a shell saved it.
import { isUtf8 } from 'node:buffer';

/** Of a program, in bytes, or in characters if it is given as a string. */
export const MAX_TEXT_LENGTH = 2 ** 26;

/** One character beyond ASCII in UTF-8, with each byte taken for a character. */
const UTF8_SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;

/** MLIR starts with an ASCII character, so UTF-16 without a byte-order mark still has a zero in its first two bytes. */
function utf16Order([first, second]: Uint8Array): 'little' | 'big' | undefined {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'little';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'big';
  return undefined;
}

/** A comment from another editor must not change what the UTF-8 of the strings and names says. */
function decodeMixed(buffer: Buffer): string {
  return buffer.toString('latin1').replace(UTF8_SEQUENCE, (sequence) => {
    const bytes = Buffer.from(sequence, 'latin1');
    return isUtf8(bytes) ? bytes.toString() : sequence;
  });
}

/** A byte that is part of neither UTF-16 nor UTF-8 is read as Latin-1. */
export function decodeText(bytes: Uint8Array): string {
  // A buffer that has been transferred away is empty, and cannot be viewed.
  if (bytes.length === 0) return '';
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const order = utf16Order(buffer);
  // Tools that know only bytes end a file with a newline of one byte.
  const units = buffer.at(-1) === 0x0a && buffer.length % 2 === 1 ? buffer.subarray(0, -1) : buffer;
  if (order && units.length % 2 === 0) {
    return withoutMark((order === 'big' ? Buffer.from(units).swap16() : units).toString('utf16le'));
  }
  return withoutMark(isUtf8(buffer) ? buffer.toString() : decodeMixed(buffer));
}

export const withoutMark = (text: string): string => (text.startsWith('\uFEFF') ? text.slice(1) : text);
