// Random arrays for files, and what their bytes mean.
import fc from 'fast-check';
import type { XeTileError } from '../../lib';
import { randomNumbers } from '../support/dense';
import { type Outcome, refusal } from './fuzzing';

type Read = (view: DataView, at: number, isLittle: boolean) => number | bigint;

function half(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) % 32, (bits % 1024) / 1024];
  const finite = exponent === 0 ? fraction / 2 ** 14 : (1 + fraction) * 2 ** (exponent - 15);
  return (bits < 2 ** 15 ? 1 : -1) * (exponent < 31 ? finite : fraction === 0 ? Infinity : NaN);
}

/** By NumPy's code, which ends in the size. */
export const ELEMENTS: Record<string, Read> = {
  b1: (view, at) => Math.min(1, view.getUint8(at)),
  i1: (view, at) => view.getInt8(at),
  u1: (view, at) => view.getUint8(at),
  i2: (view, ...at) => view.getInt16(...at),
  u2: (view, ...at) => view.getUint16(...at),
  i4: (view, ...at) => view.getInt32(...at),
  u4: (view, ...at) => BigInt(view.getUint32(...at)),
  i8: (view, ...at) => view.getBigInt64(...at),
  u8: (view, ...at) => view.getBigUint64(...at),
  f2: (view, ...at) => half(view.getUint16(...at)),
  f4: (view, ...at) => view.getFloat32(...at),
  f8: (view, ...at) => view.getFloat64(...at),
};

const bytesIn = (code: string): number => Number(code.slice(1));
export const sizeOf = (shape: readonly number[]): number => shape.reduce((count, size) => count * size, 1);

export const shapes = fc.array(fc.noBias(fc.constantFrom(1, 2, 2, 3, 3, 5, 0)), { maxLength: 3 });
export const damage = fc.noBias(fc.constantFrom('none', 'header', 'header', 'header', 'bytes', 'bytes'));

/** Only a damaged file may be refused. A uint64 that has grown too large is no fault of the format. */
export function refusalToLoad(error: unknown, level: string): Outcome {
  if (level === 'none') throw error;
  return refusal(error, /does not fit i64/.test((error as XeTileError).reason) ? 'INVALID_ARGUMENT' : 'INVALID_FILE');
}

/** Any bits, except that a uint64 fits i64 in either byte order. */
export function elementsOf(code: string, shape: readonly number[], seed: number): number[] {
  const random = randomNumbers(seed);
  return Array.from({ length: sizeOf(shape) * bytesIn(code) }, () =>
    Math.floor(random() * (code === 'u8' ? 128 : 256)),
  );
}

export function valuesOf(code: string, bytes: Uint8Array, isLittle = true): (number | bigint)[] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  return Array.from({ length: Math.ceil(bytes.length / bytesIn(code)) }, (_, n) =>
    ELEMENTS[code]!(view, n * bytesIn(code), isLittle),
  );
}
