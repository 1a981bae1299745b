// What autotune needs to know of the thing that it tunes.
import { byteSize } from '../../ir/elements';
import { ALIGNMENT } from '../../runtime/layout';
import { Tensor } from '../../runtime/tensor';
import type { Launch } from '../plan';

export interface Candidate {
  readonly launches: readonly Launch[];
  /** What the launches write, to be held against the same of the other configs. */
  readonly outputs: readonly Tensor[];
  /** What was allocated for this candidate alone. */
  readonly temporaries: readonly Tensor[];
}

export interface Subject<Config> {
  readonly name: string;
  readonly configs: readonly Config[];
  /** Among the caller's arguments. There is at least one. */
  readonly tensors: readonly Tensor[];
  /** All that decides the winner, besides the device. */
  readonly problem: string;
  /** It enqueues nothing, and throws if the config does not suit the arguments. */
  readonly prepare: (config: Config) => Candidate;
}

/** Arguments as text, which leaves out the order of keys and the contents of tensors. */
export function describe(value: unknown): string {
  if (value instanceof Tensor) {
    const { dtype, shape, strides, nativeView } = value as Tensor;
    return `${dtype}[${shape.join()}]:[${strides.join()}]+${(nativeView.offset * byteSize(dtype)) % ALIGNMENT}`;
  }
  if (Array.isArray(value)) return `[${value.map(describe).join(', ')}]`;
  if (typeof value === 'function') return 'function';
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'object' || value === null) return String(value);
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return `{${fields
    .map(([key, field]) => `${key}: ${describe(field)}`)
    .sort()
    .join(', ')}}`;
}

export function tensorsIn(value: unknown): Tensor[] {
  if (value instanceof Tensor) return [value as Tensor];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(tensorsIn) : [];
}
