// Files of arrays, put together by hand from the formats' descriptions.
import { join } from 'node:path';

export const fixture = (name: string): string => join(__dirname, 'fixtures', name);

export function npy(header: string, elements: ArrayLike<number> = []): Buffer {
  const preamble = Buffer.from('\x93NUMPY\x01\x00??', 'latin1');
  preamble.writeUInt16LE(header.length, 8);
  return Buffer.concat([preamble, Buffer.from(header, 'latin1'), Uint8Array.from(elements)]);
}

export const dictionary = (shape: string, descr = "'|u1'", order = 'False'): string =>
  `{'descr': ${descr}, 'fortran_order': ${order}, 'shape': ${shape}, }\n`;

/** The header is JSON's text, its bytes, or its value. */
export function safetensors(header: string | object, elements: ArrayLike<number> = []): Buffer {
  const json = Buffer.isBuffer(header)
    ? header
    : Buffer.from(typeof header === 'string' ? header : JSON.stringify(header));
  const length = Buffer.alloc(8);
  length.writeUInt32LE(json.length);
  return Buffer.concat([length, json, Uint8Array.from(elements)]);
}

/** The entry of a list of bytes. */
export const bytesAt = (begin: number, end: number) => ({
  dtype: 'U8',
  shape: [end - begin],
  data_offsets: [begin, end],
});
