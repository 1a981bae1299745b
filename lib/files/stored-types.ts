// The element types of files, and how the bytes of each become numbers.
import type { DType } from '../ir/elements';
import { allocate, invalidFile } from './errors';

export type NumberArray =
  | Int8Array
  | Uint8Array
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | BigInt64Array
  | BigUint64Array
  | Float32Array
  | Float64Array;

interface StoredElement {
  readonly size: number;
  /** What a tensor holds it as. */
  readonly dtype: DType;
  /** From little-endian elements. The result may share their memory. */
  readonly decode: (buffer: ArrayBuffer, path: string) => NumberArray;
}

function decodeBooleans(buffer: ArrayBuffer): Uint8Array {
  const bytes = new Uint8Array(buffer);
  for (let position = 0; position < bytes.length; position++) if (bytes[position]) bytes[position] = 1;
  return bytes;
}

function halfValue(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 0x1f, bits & 0x3ff];
  if (exponent === 0x1f) return fraction === 0 ? sign * Infinity : NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -24 : (0x400 + fraction) * 2 ** (exponent - 25));
}

let halfValues: Float32Array | undefined;

function decodeHalves(buffer: ArrayBuffer, path: string): Float32Array {
  const table = (halfValues ??= Float32Array.from({ length: 2 ** 16 }, (_, bits) => halfValue(bits)));
  const halves = new Uint16Array(buffer);
  const values = allocate(Float32Array, halves.length, path);
  for (let position = 0; position < halves.length; position++) values[position] = table[halves[position] ?? 0] ?? NaN;
  return values;
}

function decodeBrainFloats(buffer: ArrayBuffer, path: string): Float32Array {
  const tops = new Uint16Array(buffer);
  const words = allocate(Uint32Array, tops.length, path);
  for (let position = 0; position < tops.length; position++) words[position] = (tops[position] ?? 0) << 16;
  return new Float32Array(words.buffer);
}

/** A file does not say whose `long double` it holds. Like NumPy, we take it for this machine's: x87's 80 bits. */
function decodeLongDoubles(buffer: ArrayBuffer, path: string): Float64Array {
  const view = new DataView(buffer);
  const values = allocate(Float64Array, buffer.byteLength / 16, path);
  for (let position = 0; position < values.length; position++) {
    const significand = Number(view.getBigUint64(16 * position, true)) / 2 ** 63;
    const top = view.getUint16(16 * position + 8, true);
    const [sign, exponent] = [top >> 15 ? -1 : 1, top & 0x7fff];
    if (process.arch !== 'x64' || (exponent !== 0 && significand < 1)) {
      throw invalidFile(path, 'holds float128, which can be read only from and on x86-64. Save it as float64');
    }
    const value = sign * significand * 2 ** (exponent - 16383);
    if (exponent !== 0x7fff && !Number.isFinite(value)) throw invalidFile(path, 'holds a value too large for float64');
    values[position] = exponent === 0x7fff && significand > 1 ? NaN : value;
  }
  return values;
}

function plain(
  dtype: DType,
  TypedArray: { new (buffer: ArrayBuffer): NumberArray; BYTES_PER_ELEMENT: number },
): StoredElement {
  return { size: TypedArray.BYTES_PER_ELEMENT, dtype, decode: (buffer) => new TypedArray(buffer) };
}

export const STORED_TYPES = {
  bool: { size: 1, dtype: 'u8', decode: decodeBooleans },
  int8: plain('i8', Int8Array),
  int16: plain('i16', Int16Array),
  int32: plain('i32', Int32Array),
  int64: plain('i64', BigInt64Array),
  uint8: plain('u8', Uint8Array),
  uint16: plain('i32', Uint16Array),
  uint32: plain('i64', Uint32Array),
  uint64: plain('i64', BigUint64Array),
  float16: { size: 2, dtype: 'f16', decode: decodeHalves },
  bfloat16: { size: 2, dtype: 'bf16', decode: decodeBrainFloats },
  float32: plain('f32', Float32Array),
  float64: plain('f64', Float64Array),
  float128: { size: 16, dtype: 'f64', decode: decodeLongDoubles },
} as const satisfies Record<string, StoredElement>;

/** By NumPy's name. */
export type StoredType = keyof typeof STORED_TYPES;

/** The type that has the same bits as each dtype. */
export const STORED_AS = {
  f16: 'float16',
  bf16: 'bfloat16',
  f32: 'float32',
  f64: 'float64',
  i8: 'int8',
  u8: 'uint8',
  i16: 'int16',
  i32: 'int32',
  i64: 'int64',
} as const satisfies Record<DType, StoredType>;

export function swapByteOrder(buffer: ArrayBuffer, size: number): void {
  const bytes = new Uint8Array(buffer);
  for (let start = 0; start < bytes.length; start += size) {
    for (let low = start, high = start + size - 1; low < high; low++, high--) {
      const byte = bytes[low] ?? 0;
      bytes[low] = bytes[high] ?? 0;
      bytes[high] = byte;
    }
  }
}
