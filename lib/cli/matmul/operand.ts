// A file that is to be multiplied.
import type { Multipliable } from '../../dsl/compute-ops';
import { readNamedArray } from '../../files/named-array';
import type { ArrayValues } from '../../files/stored-array';
import { tensor } from '../../runtime/create';
import type { Device } from '../../runtime/device';
import type { Tensor } from '../../runtime/tensor';

export interface Operand extends ArrayValues {
  /** Of zero and the finite values. */
  readonly least: number;
  readonly greatest: number;
  readonly isAllFinite: boolean;
}

export async function readOperand(name: string, requested: Multipliable | undefined): Promise<Operand> {
  const array = await readNamedArray(name, requested);
  const { values } = array;
  let [least, greatest, isAllFinite] = [0, 0, true];
  for (let position = 0; position < values.length; position++) {
    const value = Number(values[position]);
    if (!Number.isFinite(value)) isAllFinite = false;
    else if (value < least) least = value;
    else if (value > greatest) greatest = value;
  }
  return { ...array, least, greatest, isAllFinite };
}

const magnitude = ({ least, greatest }: Operand): number => Math.max(-least, greatest);

/** No sum of finite terms in the product, whole or partial, is larger. */
export const sumBound = (a: Operand, b: Operand): number => (a.shape.at(-1) ?? 0) * magnitude(a) * magnitude(b);

export function toTensor(operand: Operand, dtype: Multipliable, device: Device): Tensor<Multipliable> {
  const { shape, isFortranOrder } = operand;
  const stored = tensor(operand.values, { shape: isFortranOrder ? shape.toReversed() : shape, dtype, device });
  return isFortranOrder ? stored.permute([...shape.keys()].reverse()) : stored;
}
