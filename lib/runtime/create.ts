// The ways to make a tensor.
import { isAnyArrayBuffer } from 'node:util/types';
import { checkChoice, checkOptions } from '../ir/arguments';
import { byteSize, type DType, DTYPES, ELEMENTS } from '../ir/elements';
import { invalidArgument, XeTileError } from '../ir/error';
import { formatList } from '../ir/format';
import { elementCount, type Shape } from '../ir/types';
import { native } from './addon';
import type { Device } from './device';
import { cpuDevice, type DeviceLike, getDevice } from './devices';
import { type NestedArray, readHostValues } from './host-values';
import { checkShape, Tensor } from './tensor';

/** How a tensor is made. */
export interface TensorOptions<D extends DType = DType> {
  /** By default, that of the values. */
  readonly shape?: readonly number[];
  readonly dtype?: D;
  /** By default, `XETILE_DEVICE` or else `auto`. */
  readonly device?: DeviceLike;
}

/** The dtype of a tensor that is made from `Values` with none given. */
type NaturalDType<Values> = Values extends Float32Array
  ? 'f32'
  : Values extends Float64Array
    ? 'f64'
    : Values extends Int8Array
      ? 'i8'
      : Values extends Uint8Array | Uint8ClampedArray
        ? 'u8'
        : Values extends Int16Array
          ? 'i16'
          : Values extends Int32Array | Uint16Array
            ? 'i32'
            : Values extends BigInt64Array | BigUint64Array | Uint32Array
              ? 'i64'
              : NestedDType<Values>;

type NestedDType<Values, Depth extends unknown[] = []> = Depth['length'] extends 6
  ? DType
  : Values extends number
    ? 'f32'
    : Values extends bigint
      ? 'i64'
      : Values extends ArrayLike<infer Item>
        ? NestedDType<Item, [...Depth, unknown]>
        : DType;

/** In bytes. On Node 20 a Float32Array may hold more of them than a Uint8Array can view. */
const LONGEST_FILL = 2 ** 26;

/** Copies now, so that the caller may reuse the array at once. */
export function upload<D extends DType>(
  source: ArrayBufferView,
  stored: DType,
  shape: Shape,
  dtype: D,
  device: Device,
): Tensor<D> {
  const onHost = Tensor.allocate(shape, dtype, device.kind === 'gpu' ? cpuDevice() : device);
  const size = byteSize(stored);
  for (let start = 0; start < source.byteLength; start += LONGEST_FILL) {
    const view = new Uint8Array(
      source.buffer,
      source.byteOffset + start,
      Math.min(LONGEST_FILL, source.byteLength - start),
    );
    const bytes = view.byteOffset % size === 0 ? view : view.slice();
    native((addon) => {
      addon.fill(onHost.view([bytes.length / size], [1], start / size).nativeView, bytes, ELEMENTS[stored].code);
    });
  }
  if (device.kind !== 'gpu') return onHost;
  try {
    return Tensor.allocate(shape, dtype, device).enqueueCopy(onHost, device);
  } finally {
    onHost.dispose();
  }
}

/**
 * Copies numbers into a new tensor, converting them to `dtype`. A typed array has its own dtype by default, and plain
 * numbers f32. A value that an integer dtype cannot hold is refused; a fraction is truncated.
 */
export function tensor<Values extends NestedArray, D extends DType = NaturalDType<Values>>(
  values: Values,
  options: TensorOptions<D> = {},
): Tensor<D> {
  checkOptions('tensor', options, ['shape', 'dtype', 'device']);
  if (options.dtype !== undefined) checkChoice('the dtype', options.dtype, DTYPES);
  const { array, stored, natural, shape: given } = readHostValues(values, options.dtype);
  const shape = checkShape(options.shape ?? given);
  if (elementCount(shape) !== array.length) {
    const reason = `Shape ${formatList(shape)} has ${elementCount(shape)} elements, but ${array.length} values were given.`;
    throw new XeTileError('SHAPE_MISMATCH', reason);
  }
  return upload(array, stored, shape, (options.dtype ?? natural) as D, getDevice(options.device));
}

/** A new tensor of zeros, f32 by default. */
export function zeros<D extends DType = 'f32'>(
  shape: readonly number[],
  options: Omit<TensorOptions<D>, 'shape'> = {},
): Tensor<D> {
  checkOptions('zeros', options, ['dtype', 'device']);
  const dtype = checkChoice('the dtype', options.dtype ?? 'f32', DTYPES) as D;
  const result = Tensor.allocate(shape, dtype, getDevice(options.device));
  result.storage.lastWrite = result.device.open().zero(result.storage.memory);
  return result;
}

/** Copies raw elements, little-endian and row-major, into a new tensor. Without a shape it has one axis. */
export function fromBytes<D extends DType>(
  bytes: ArrayBufferView | ArrayBufferLike,
  options: TensorOptions<D> & { readonly dtype: D },
): Tensor<D> {
  checkOptions('fromBytes', options, ['shape', 'dtype', 'device']);
  // A buffer that has been transferred away is empty, and cannot be viewed.
  const view = isAnyArrayBuffer(bytes) ? new Uint8Array(bytes.byteLength > 0 ? bytes : new ArrayBuffer(0)) : bytes;
  if (!ArrayBuffer.isView(view)) throw invalidArgument('the bytes', 'a Uint8Array, a Buffer or an ArrayBuffer', bytes);
  const size = byteSize(checkChoice('the dtype', options.dtype, DTYPES));
  const shape = checkShape(options.shape ?? [Math.floor(view.byteLength / size)]);
  if (elementCount(shape) * size !== view.byteLength) {
    const needs = `${options.dtype} ${formatList(shape)} takes ${elementCount(shape) * size} bytes`;
    throw new XeTileError('SHAPE_MISMATCH', `A tensor of ${needs}, but ${view.byteLength} were given.`);
  }
  return upload(view, options.dtype, shape, options.dtype, getDevice(options.device));
}
