// An array as it lies in a file, and the two ways to read it: as JavaScript numbers, or into a tensor.
import { type DType, isFloat } from '../ir/elements';
import { formatList } from '../ir/format';
import { MAX_RANK } from '../ir/type-rules';
import { elementCount, type Shape } from '../ir/types';
import { upload } from '../runtime/create';
import type { Device } from '../runtime/device';
import { cpuDevice } from '../runtime/devices';
import { readHostValues } from '../runtime/host-values';
import { MAX_TENSOR_ELEMENTS, Tensor } from '../runtime/tensor';
import { invalidFile } from './errors';
import type { Input } from './input';
import { type NumberArray, STORED_AS, STORED_TYPES, type StoredType, swapByteOrder } from './stored-types';

export interface StoredArray {
  /** What messages call it. */
  readonly label: string;
  readonly dtype: StoredType;
  readonly shape: Shape;
  readonly isBigEndian: boolean;
  /** Whether the first axis varies fastest, not the last. */
  readonly isFortranOrder: boolean;
}

export interface ArrayValues extends Omit<StoredArray, 'isBigEndian'> {
  /** In the file's order. float16 and bfloat16 are widened to float32, and float128 is rounded to float64. */
  readonly values: NumberArray;
}

export interface Placement {
  readonly dtype: DType | undefined;
  readonly device: Device;
}

export function checkStoredShape(label: string, shape: Shape): void {
  if (shape.length > MAX_RANK) throw invalidFile(label, `has ${shape.length} axes, and the limit is ${MAX_RANK}`);
  if (elementCount(shape.map((size) => Math.max(size, 1))) > MAX_TENSOR_ELEMENTS) {
    throw invalidFile(label, `is damaged: no file can hold an array of shape ${formatList(shape)}`);
  }
}

export const describeArray = ({ dtype, shape }: StoredArray): string => `${dtype} ${formatList(shape)}`;
const byteLength = ({ dtype, shape }: StoredArray): number => elementCount(shape) * STORED_TYPES[dtype].size;

export async function readValues(input: Input, array: StoredArray): Promise<ArrayValues> {
  const { isBigEndian, ...facts } = array;
  const { size, decode } = STORED_TYPES[array.dtype];
  const { buffer } = await input.read(byteLength(array), describeArray(array));
  if (isBigEndian) swapByteOrder(buffer, size);
  return { ...facts, values: decode(buffer, array.label) };
}

/** The piece's elements on the host, in a dtype from which the addon's conversion to `wanted` is right. */
function stage(piece: Uint8Array<ArrayBuffer>, array: StoredArray, wanted: DType): Tensor {
  const { size, dtype, decode } = STORED_TYPES[array.dtype];
  const shape = [piece.length / size];
  if (array.isBigEndian) swapByteOrder(piece.buffer, size);
  if (STORED_AS[dtype] === array.dtype && (wanted === dtype || isFloat(wanted))) {
    return upload(piece, dtype, shape, wanted, cpuDevice());
  }
  const checked = readHostValues(decode(piece.buffer, array.label), wanted, array.label);
  return upload(checked.array, checked.stored, shape, wanted, cpuDevice());
}

/** Row-major. It goes piece by piece, so that the event loop turns and no JavaScript array need hold it all. */
export async function readTensor(input: Input, array: StoredArray, { dtype, device }: Placement): Promise<Tensor> {
  const { shape, isFortranOrder } = array;
  const pieces = await input.pieces(byteLength(array), describeArray(array));
  const wanted = dtype ?? STORED_TYPES[array.dtype].dtype;
  const stored = Tensor.allocate(isFortranOrder ? shape.toReversed() : shape, wanted, device);
  try {
    let filled = 0;
    for await (const piece of pieces) {
      // The copy of one piece overlaps the reading of the next, and no more pile up.
      await stored.ready();
      const staged = stage(piece, array, wanted);
      stored.view(staged.shape, [1], filled).enqueueCopy(staged, device);
      staged.dispose();
      filled += elementCount(staged.shape);
    }
    await stored.ready();
    if (!isFortranOrder) return stored;
    const reordered = stored.permute([...shape.keys()].reverse()).contiguous();
    stored.dispose();
    return reordered;
  } catch (error) {
    stored.dispose();
    throw error;
  }
}
