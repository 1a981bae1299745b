// A memref's elements as JavaScript numbers.
import { byteSize, type ElementType, type Literal } from '../ir/elements';
import { elementCount } from '../ir/types';
import { narrowToBf16, narrowToF16, widenedF16s } from './half';
import type { Heap } from './heap';
import { gather, isEmpty, type Memref, scatter, scratchArray } from './memref';

const STORAGE = {
  i1: Uint8Array,
  i8: Int8Array,
  u8: Uint8Array,
  i16: Int16Array,
  i32: Int32Array,
  i64: BigInt64Array,
  index: BigInt64Array,
  f16: Uint16Array,
  bf16: Uint16Array,
  f32: Float32Array,
  f64: Float64Array,
  tf32: Float32Array,
} as const satisfies Record<ElementType, unknown>;

interface Stored<Item extends Literal> {
  readonly length: number;
  [position: number]: Item;
}

function asStored<Item extends Literal>(bytes: Uint8Array, element: ElementType): Stored<Item> {
  const TypedArray = STORAGE[element] as new (buffer: ArrayBufferLike, start: number, length: number) => unknown;
  return new TypedArray(bytes.buffer, bytes.byteOffset, bytes.length / byteSize(element)) as Stored<Item>;
}

/** In row-major order. Only 64-bit integers come as bigints. */
export function decodeElements(bytes: Uint8Array, element: ElementType): ArrayLike<Literal> {
  if (element !== 'f16' && element !== 'bf16') return asStored(bytes, element);
  const halves = asStored<number>(bytes, element);
  const words = scratchArray(Uint32Array, halves.length);
  const table = element === 'f16' ? widenedF16s() : undefined;
  for (let n = 0; n < words.length; n++) words[n] = table ? (table[halves[n] ?? 0] ?? 0) : (halves[n] ?? 0) << 16;
  return new Float32Array(words.buffer);
}

export const readElements = (heap: Heap, memref: Memref): ArrayLike<Literal> =>
  decodeElements(gather(heap, memref), memref.element);

const toBigInt = (value: Literal): bigint => (typeof value === 'bigint' ? value : BigInt(Math.trunc(value)));

const ENCODERS: Partial<Record<ElementType, (value: Literal) => Literal>> = {
  f16: (value) => narrowToF16(Number(value)),
  bf16: (value) => narrowToBf16(Number(value)),
  i64: toBigInt,
  index: toBigInt,
};

/** Sets each element in row-major order. For an integer type the values must be finite; they are truncated, and wrap. */
export function writeElements(heap: Heap, memref: Memref, valueAt: (position: number) => Literal): void {
  const { element, shape } = memref;
  const count = isEmpty(memref) ? 0 : elementCount(shape);
  const bytes = scratchArray(Uint8Array, count * byteSize(element));
  const [stored, encode] = [asStored(bytes, element), ENCODERS[element] ?? Number];
  for (let n = 0; n < count; n++) stored[n] = encode(valueAt(n));
  scatter(heap, memref, bytes);
}
