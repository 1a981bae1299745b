// A file that is to be multiplied.
import type { Multipliable } from '../../dsl/compute-ops';
import { allocate } from '../../files/errors';
import { type NpyArray, readNpy } from '../../files/npy';
import { tensor } from '../../runtime/create';
import type { Device } from '../../runtime/device';
import type { Tensor } from '../../runtime/tensor';

export interface Operand extends NpyArray {
  readonly path: string;
  /** Of zero and the finite values. */
  readonly least: number;
  readonly greatest: number;
  readonly isAllFinite: boolean;
}

export async function readOperand(path: string): Promise<Operand> {
  const array = await readNpy(path);
  const { values } = array;
  let [least, greatest, isAllFinite] = [0, 0, true];
  for (let position = 0; position < values.length; position++) {
    const value = Number(values[position]);
    if (!Number.isFinite(value)) isAllFinite = false;
    else if (value < least) least = value;
    else if (value > greatest) greatest = value;
  }
  return { ...array, path, least, greatest, isAllFinite };
}

const magnitude = ({ least, greatest }: Operand): number => Math.max(-least, greatest);

/** No sum of finite terms in the product, whole or partial, is larger. */
export const sumBound = (a: Operand, b: Operand): number => (a.shape.at(-1) ?? 0) * magnitude(a) * magnitude(b);

/** `tensor` would take wide unsigned integers one by one, through a list. */
function loadableValues({ values, dtype, path }: Operand): NpyArray['values'] {
  if (!dtype.startsWith('uint') || dtype === 'uint8') return values;
  const doubles = allocate(Float64Array, values.length, path);
  for (let position = 0; position < values.length; position++) doubles[position] = Number(values[position]);
  return doubles;
}

export function toTensor(operand: Operand, dtype: Multipliable, device: Device): Tensor<Multipliable> {
  const { shape, isFortranOrder } = operand;
  const stored = tensor(loadableValues(operand), { shape: isFortranOrder ? shape.toReversed() : shape, dtype, device });
  return isFortranOrder ? stored.permute([...shape.keys()].reverse()) : stored;
}
