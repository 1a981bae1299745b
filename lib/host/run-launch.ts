// Runs a kernel on bytes of the host, and blocks until it is done, since compiled code cannot await.
import { type DType, ELEMENTS, type ElementType, type Literal } from '../ir/elements';
import { at } from '../ir/error';
import type { Shape } from '../ir/types';
import { native } from '../runtime/addon';
import { fromBytes } from '../runtime/create';
import type { Device } from '../runtime/device';
import { getDevice } from '../runtime/devices';
import type { Kernel } from '../runtime/kernel';
import { type Outcome, track } from '../runtime/storage';
import { Tensor } from '../runtime/tensor';

/** The part of one allocation that a launch's arguments reach. */
export interface Region {
  readonly bytes: Uint8Array;
  readonly isWritten: boolean;
}

/** Offset and strides count elements, and the offset is from the start of the region. */
export interface RegionView {
  /** A position in the launch's `regions`. */
  readonly region: number;
  readonly element: ElementType;
  readonly offset: number;
  readonly shape: Shape;
  readonly strides: Shape;
}

export interface Launch {
  readonly kernel: Kernel;
  readonly grid: readonly number[];
  readonly subgroups: readonly number[];
  readonly regions: readonly Region[];
  readonly arguments: readonly (Literal | RegionView)[];
}

/** Unwinds to code that can await the error, which reaches JavaScript only through the event loop. */
export class DeviceFailure extends Error {
  constructor(readonly reported: Outcome) {
    super('A launch failed.');
  }
}

const dtypeOf = (element: ElementType): DType =>
  element === 'i1' ? 'u8' : element === 'index' ? 'i64' : element === 'tf32' ? 'f32' : element;

const finish = (device: Device): boolean => native((addon) => addon.finish(device.open()));

/** What the kernel writes is in the regions afterwards. Throws a DeviceFailure if it fails while it runs. */
export function runLaunch({ kernel, grid, subgroups, regions, arguments: given }: Launch, chosen: Device): void {
  // A launch without tensors goes to the default device.
  const device = regions.length > 0 ? chosen : getDevice();
  // Earlier failures on this device are not ours.
  finish(device);
  const copies: Tensor<'u8'>[] = [];
  try {
    for (const { bytes } of regions) copies.push(fromBytes(bytes, { dtype: 'u8', device }));
    const args = given.map((argument) => {
      if (typeof argument !== 'object') return argument;
      const { region, element, shape, strides, offset } = argument;
      return Tensor.over(at(copies, region).storage, dtypeOf(element), [...shape], [...strides], offset);
    });

    const outcomes = [kernel.enqueue({ grid, subgroups }, args)];
    for (const [position, { bytes, isWritten }] of regions.entries()) {
      if (!isWritten) continue;
      const { nativeView } = at(copies, position);
      const work = native((addon) => addon.read(device.open(), nativeView, bytes, ELEMENTS.u8.code));
      outcomes.push(track(work, [], []));
    }
    if (!finish(device)) throw new DeviceFailure(Promise.all(outcomes).then((failures) => failures.find(Boolean)));
  } finally {
    // No work may outlast this call: the host's memory moves on.
    finish(device);
    for (const copy of copies) copy.dispose();
  }
}
