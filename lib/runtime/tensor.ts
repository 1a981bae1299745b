import { inspect } from 'node:util';
import { checkChoice, checkCounts } from '../ir/arguments';
import { byteSize, type DType, DTYPES, ELEMENTS } from '../ir/elements';
import { at, invalidArgument, XeTileError } from '../ir/error';
import { formatList } from '../ir/format';
import { MAX_RANK } from '../ir/type-rules';
import { elementCount, sameItems, type Shape } from '../ir/types';
import type { NativeView } from './addon';
import { refuseNew } from './constructors';
import type { Device } from './device';
import { cpuDevice, type DeviceLike, getDevice } from './devices';
import { denseStrides, reshapedStrides } from './layout';
import { loadCopyKernel } from './on-demand';
import { Storage } from './storage';

const ARRAYS = {
  f16: Float32Array,
  bf16: Float32Array,
  f32: Float32Array,
  f64: Float64Array,
  i8: Int8Array,
  u8: Uint8Array,
  i16: Int16Array,
  i32: Int32Array,
  i64: BigInt64Array,
} as const;

/** Fewer elements are not worth a build, and go by way of the host. */
const LEAST_COPIED_BY_KERNEL = 1024;

/** The typed array that `data()` gives for a dtype. */
export type TypedArrayOf<D extends DType> = (typeof ARRAYS)[D]['prototype'];

export const MAX_TENSOR_ELEMENTS = 2 ** 48;

export function checkShape(shape: unknown): number[] {
  const sizes = checkCounts('the shape', shape);
  if (sizes.length > MAX_RANK) throw invalidArgument('the shape', `at most ${MAX_RANK} axes long`, shape);
  if (elementCount(sizes.map((size) => Math.max(size, 1))) > MAX_TENSOR_ELEMENTS) {
    throw new XeTileError('OUT_OF_MEMORY', `A tensor of shape ${formatList(sizes)} is larger than any memory.`);
  }
  return sizes;
}

export function checkTensor(name: string, value: unknown): Tensor {
  if (value instanceof Tensor) return value as Tensor;
  throw invalidArgument(name, 'a Tensor (make one with tensor())', value);
}

/** An array of numbers on a device. Make one with `tensor`, `zeros` or `fromBytes`. */
export class Tensor<D extends DType = DType> {
  readonly shape: Shape;
  /** In elements. */
  readonly strides: Shape;
  readonly dtype: D;
  readonly #storage: Storage;
  readonly #offset: number;
  #layoutText: string | undefined;

  private constructor(storage: Storage, dtype: D, shape: Shape, strides: Shape, offset: number) {
    refuseNew(storage, 'lastWrite', 'Tensor', 'tensor(), zeros() or fromBytes()');
    this.shape = Object.freeze(shape);
    this.strides = Object.freeze(strides);
    this.dtype = dtype;
    this.#storage = storage;
    this.#offset = offset;
  }

  /**
   * Dense and uninitialised: the caller must enqueue work that writes all of it.
   * @internal
   */
  static allocate<D extends DType>(shape: Shape, dtype: D, device: Device): Tensor<D> {
    const sizes = checkShape(shape);
    return new Tensor(new Storage(device, elementCount(sizes) * byteSize(dtype)), dtype, sizes, denseStrides(sizes), 0);
  }

  /**
   * Any view of some memory. The addon refuses one that reaches outside it.
   * @internal
   */
  static over<D extends DType>(storage: Storage, dtype: D, shape: Shape, strides: Shape, offset: number): Tensor<D> {
    return new Tensor(storage, dtype, shape, strides, offset);
  }

  get device(): Device {
    return this.#storage.device;
  }

  /** @internal */
  get storage(): Storage {
    return this.#storage;
  }

  /** @internal */
  get offset(): number {
    return this.#offset;
  }

  /**
   * The same for any tensor that lies in its own memory as this one does.
   * @internal
   */
  get layoutText(): string {
    return (this.#layoutText ??= [this.device.name, this.dtype, this.#offset, ...this.shape, ...this.strides].join());
  }

  /** @internal */
  get nativeView(): NativeView {
    const { shape, strides } = this;
    return { memory: this.#storage.memory, element: ELEMENTS[this.dtype].code, offset: this.#offset, shape, strides };
  }

  /**
   * Another view of the same memory, `offset` elements on.
   * @internal
   */
  view(shape: Shape, strides: Shape, offset = 0): Tensor<D> {
    return new Tensor(this.#storage, this.dtype, shape, strides, this.nativeView.offset + offset);
  }

  /** A view with the last two axes swapped. */
  transpose(): Tensor<D> {
    const rank = this.shape.length;
    if (rank < 2) {
      throw new XeTileError(
        'SHAPE_MISMATCH',
        `transpose needs 2 axes or more, but the shape is ${formatList(this.shape)}.`,
      );
    }
    return this.permute([...this.shape.slice(2).keys(), rank - 1, rank - 2]);
  }

  /** A view whose axis `n` is this tensor's axis `axes[n]`. */
  permute(axes: readonly number[]): Tensor<D> {
    const order = checkCounts('the axes', axes, { length: this.shape.length });
    if (!order.every((_, axis) => order.includes(axis))) {
      throw invalidArgument('the axes', `an order of ${formatList([...order.keys()])}`, axes);
    }
    const reorder = (items: Shape): Shape => order.map((axis) => at(items, axis));
    return this.view(reorder(this.shape), reorder(this.strides));
  }

  /** A view of `sizes` elements along each axis, from `starts`. */
  slice(starts: readonly number[], sizes: readonly number[]): Tensor<D> {
    const first = checkCounts('the starts', starts, { length: this.shape.length });
    const shape = checkCounts('the sizes', sizes, { length: this.shape.length });
    if (this.shape.some((size, axis) => at(first, axis) + at(shape, axis) > size)) {
      const slice = `A slice of ${formatList(shape)} from ${formatList(first)}`;
      throw new XeTileError('SHAPE_MISMATCH', `${slice} reaches outside a tensor of shape ${formatList(this.shape)}.`);
    }
    return this.view(
      shape,
      this.strides,
      first.reduce((sum, start, axis) => sum + start * at(this.strides, axis), 0),
    );
  }

  /** A view with the same elements in row-major order. Throws where that would need a copy. */
  reshape(shape: readonly number[]): Tensor<D> {
    const sizes = checkShape(shape);
    const refuse = (why: string): never => {
      throw new XeTileError(
        'SHAPE_MISMATCH',
        `Cannot reshape ${formatList(this.shape)} to ${formatList(sizes)}: ${why}.`,
      );
    };
    const [before, after] = [elementCount(this.shape), elementCount(sizes)];
    if (before !== after) refuse(`one has ${before} elements and the other ${after}`);
    const strides = reshapedStrides(this.shape, this.strides, sizes);
    return this.view(
      sizes,
      strides ?? refuse(`strides ${formatList(this.strides)} need a copy. Call contiguous() first`),
    );
  }

  /** A dense, row-major copy. */
  contiguous(): Tensor<D> {
    return this.astype(this.dtype);
  }

  /**
   * A copy in another type. Floats round once, to nearest even, and integers wrap. A float becomes an integer by
   * truncating and saturating, with NaN as 0.
   */
  astype<To extends DType>(dtype: To): Tensor<To> {
    checkChoice('the dtype', dtype, DTYPES);
    return Tensor.allocate(this.shape, dtype, this.device).copyFrom(this);
  }

  /** A copy on a device. */
  to(device: DeviceLike): Tensor<D> {
    return Tensor.allocate(this.shape, this.dtype, getDevice(device)).copyFrom(this);
  }

  /** Enqueues a copy of `source`, which may be on any device and is converted as by `astype`. */
  copyFrom(source: Tensor): this {
    checkTensor('the source', source);
    if (!sameItems(source.shape, this.shape)) {
      const shapes = `the source has shape ${formatList(source.shape)} and the destination ${formatList(this.shape)}`;
      throw new XeTileError('SHAPE_MISMATCH', `copyFrom needs tensors of one shape, but ${shapes}.`);
    }
    if (source.device.name === this.device.name) return this.enqueueCopy(source, this.device);

    // Only a device's own queue touches its memory, so the two meet at a copy on the host.
    const staged = Tensor.allocate(this.shape, source.dtype, cpuDevice());
    try {
      staged.enqueueCopy(source, source.device);
      this.device.open().follow(source.device.open());
      return this.enqueueCopy(staged, this.device);
    } finally {
      staged.dispose();
    }
  }

  /**
   * Each of the two is on `device`, or else in host memory that no other queue is using.
   * @internal
   */
  enqueueCopy(source: Tensor, device: Device): this {
    const overwritesAll = elementCount(this.shape) * byteSize(this.dtype) === this.#storage.bytes;
    const inputs = overwritesAll ? [source.#storage.lastWrite] : [source.#storage.lastWrite, this.#storage.lastWrite];
    const [queue, from, to] = [device.open(), source.nativeView, this.nativeView];
    const suitsKernel =
      [source, this].every((side) => side.device.kind === 'gpu') &&
      source.#storage !== this.#storage &&
      elementCount(this.shape) >= LEAST_COPIED_BY_KERNEL;
    const byKernel = suitsKernel
      ? loadCopyKernel().copyByKernel(queue, from, to, [source.dtype, this.dtype], inputs)
      : undefined;
    this.#storage.lastWrite = byKernel ?? queue.copy(from, to, inputs);
    return this;
  }

  /** The elements in row-major order. f16 and bf16 come as a `Float32Array`. */
  async data(): Promise<TypedArrayOf<D>> {
    const { buffer } = await this.#read(this.dtype === 'f16' || this.dtype === 'bf16' ? 'f32' : this.dtype);
    const TypedArray: new (buffer: ArrayBuffer) => TypedArrayOf<DType> = ARRAYS[this.dtype];
    return new TypedArray(buffer);
  }

  /** The raw elements in row-major order, little-endian. */
  bytes(): Promise<Uint8Array> {
    return this.#read(this.dtype);
  }

  async #read(dtype: DType): Promise<Uint8Array<ArrayBuffer>> {
    const length = elementCount(this.shape) * byteSize(dtype);
    let bytes: Uint8Array<ArrayBuffer>;
    try {
      bytes = new Uint8Array(length);
    } catch (cause) {
      throw new XeTileError(
        'OUT_OF_MEMORY',
        `Node could not make an array of ${length} bytes. Read the tensor in slices.`,
        { cause },
      );
    }
    await this.device.open().read(this.nativeView, bytes, dtype, [this.#storage.lastWrite]).promise();
    return bytes;
  }

  /** Resolves when the work that writes the tensor is done, and rejects if that failed. */
  ready(): Promise<void> {
    return (this.device.open().loss ?? this.#storage.lastWrite).promise();
  }

  /** Frees the memory now, for this tensor and every view that shares it. Work that is enqueued still completes. */
  dispose(): void {
    this.#storage.dispose();
  }

  /** `dispose`, for `using`. Garbage collection frees a tensor that gets neither. */
  [Symbol.dispose](): void {
    this.dispose();
  }

  /** @internal */
  [inspect.custom](): string {
    return `Tensor(${this.dtype} ${formatList(this.shape)} on ${this.device.name})`;
  }
}
