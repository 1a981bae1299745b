import { inspect } from 'node:util';
import type { TargetName } from '../target/targets';
import type { DeviceHandle } from './addon';

export type DeviceName = 'auto' | 'cpu' | 'gpu' | `gpu:${number}` | `sim:${TargetName}`;

/** Somewhere that tensors live and kernels run, in the order that they were enqueued. Get one from `getDevice`. */
export class Device {
  readonly kind: 'gpu' | 'cpu' | 'sim';
  /** The name by which `getDevice` finds it again. */
  readonly name: DeviceName;
  /** The GPU family that its code is compiled for. The CPU has none. */
  readonly target: TargetName | undefined;
  /** The hardware, for people to read. */
  readonly description: string;
  /** Why `auto` chose the CPU, if it did. */
  readonly fallbackReason: string | undefined;
  readonly #open: () => DeviceHandle;
  #handle: DeviceHandle | undefined;

  /** @internal */
  constructor(
    facts: Pick<Device, 'kind' | 'name' | 'description'> & Partial<Pick<Device, 'target' | 'fallbackReason'>>,
    open: () => DeviceHandle,
  ) {
    this.kind = facts.kind;
    this.name = facts.name;
    this.target = facts.target;
    this.description = facts.description;
    this.fallbackReason = facts.fallbackReason;
    this.#open = open;
  }

  /**
   * Starts the device's queue unless it is running. Listing devices starts none.
   * @internal
   */
  open(): DeviceHandle {
    return (this.#handle ??= this.#open());
  }

  toString(): string {
    return this.name;
  }

  /** @internal */
  [inspect.custom](): string {
    return `Device(${this.name})`;
  }
}
