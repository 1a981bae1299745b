import { inspect } from 'node:util';
import type { Target, TargetName } from '../target/targets';
import { refuseNew } from './constructors';
import { keyOf } from './programs';
import type { Queue } from './queue';

export type DeviceName = 'auto' | 'cpu' | 'gpu' | `gpu:${number}` | `sim:${TargetName}`;

type DeviceFacts = Pick<Device, 'kind' | 'name' | 'description'> &
  Partial<Pick<Device, 'target' | 'fallbackReason'>> & {
    /** The model and its driver, if the description does not tell them. */
    readonly hardware?: string;
  };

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
  readonly #hardware: string;
  readonly #open: () => Queue;
  #queue: Queue | undefined;

  /** @internal */
  constructor(facts: DeviceFacts, open: () => Queue) {
    refuseNew(facts, 'description', 'Device', 'getDevice() or listDevices()');
    this.kind = facts.kind;
    this.name = facts.name;
    this.target = facts.target;
    this.description = facts.description;
    this.fallbackReason = facts.fallbackReason;
    this.#hardware = facts.hardware ?? facts.description;
    this.#open = open;
  }

  /**
   * Starts the device's queue unless it is running. For a GPU that takes the basic self-test, and throws if it fails.
   * @internal
   */
  open(): Queue {
    return (this.#queue ??= this.#open());
  }

  /**
   * What kernels are lowered for at present. It changes when a GPU steps down.
   * @internal
   */
  get record(): Target | undefined {
    return this.open().record;
  }

  /**
   * All that a kernel's speed depends on: the hardware, its driver and the record. It is the same in every process.
   * @internal
   */
  get identity(): string {
    return `${this.#hardware} ${keyOf(this.record)}`;
  }

  toString(): string {
    return this.name;
  }

  /** @internal */
  [inspect.custom](): string {
    return `Device(${this.name})`;
  }
}
