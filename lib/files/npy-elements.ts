// NumPy's element types, and how the bytes of each become numbers.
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

export interface NpyElement {
  /** The kind and size, as in a header. */
  readonly code: string;
  readonly size: number;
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

function decodeHalves(buffer: ArrayBuffer, path: string): Float32Array {
  const table = Float32Array.from({ length: 2 ** 16 }, (_, bits) => halfValue(bits));
  const halves = new Uint16Array(buffer);
  const values = allocate(Float32Array, halves.length, path);
  for (let position = 0; position < halves.length; position++) values[position] = table[halves[position] ?? 0] ?? NaN;
  return values;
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
  kind: string,
  TypedArray: { new (buffer: ArrayBuffer): NumberArray; BYTES_PER_ELEMENT: number },
): NpyElement {
  const size = TypedArray.BYTES_PER_ELEMENT;
  return { code: `${kind}${size}`, size, decode: (buffer) => new TypedArray(buffer) };
}

export const NPY_ELEMENTS = {
  bool: { code: 'b1', size: 1, decode: decodeBooleans },
  int8: plain('i', Int8Array),
  int16: plain('i', Int16Array),
  int32: plain('i', Int32Array),
  int64: plain('i', BigInt64Array),
  uint8: plain('u', Uint8Array),
  uint16: plain('u', Uint16Array),
  uint32: plain('u', Uint32Array),
  uint64: plain('u', BigUint64Array),
  float16: { code: 'f2', size: 2, decode: decodeHalves },
  float32: plain('f', Float32Array),
  float64: plain('f', Float64Array),
  float128: { code: 'f16', size: 16, decode: decodeLongDoubles },
} as const satisfies Record<string, NpyElement>;

/** By NumPy's name. */
export type NpyDType = keyof typeof NPY_ELEMENTS;
export const NPY_DTYPES = Object.keys(NPY_ELEMENTS) as NpyDType[];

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
