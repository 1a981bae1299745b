// Runs a kernel on bytes of the host, and blocks until it is done, since compiled code cannot await.
import { type DType, type ElementType, type Literal } from '../ir/elements';
import { at } from '../ir/error';
import type { Shape } from '../ir/types';
import { fromBytes } from '../runtime/create';
import type { Device } from '../runtime/device';
import { getDevice } from '../runtime/devices';
import type { Kernel } from '../runtime/kernel';
import { finish } from '../runtime/mailbox';
import { Tensor } from '../runtime/tensor';

/** The part of one allocation that a launch's arguments reach. */
interface Region {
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

export const dtypeOf = (element: ElementType): DType =>
  element === 'i1' ? 'u8' : element === 'index' ? 'i64' : element === 'tf32' ? 'f32' : element;

/** `regions` holds a tensor for each of the launch's. */
export function argumentsOver(regions: readonly Tensor[], given: Launch['arguments']): (Literal | Tensor)[] {
  return given.map((argument) => {
    if (typeof argument !== 'object') return argument;
    const { region, element, shape, strides, offset } = argument;
    return Tensor.over(at(regions, region).storage, dtypeOf(element), [...shape], [...strides], offset);
  });
}

/** What the kernel writes is in the regions afterwards. Throws if it fails. */
export function runLaunch({ kernel, grid, subgroups, regions, arguments: given }: Launch, chosen: Device): void {
  // A launch without tensors goes to the default device.
  const device = regions.length > 0 ? chosen : getDevice();
  const copies: Tensor<'u8'>[] = [];
  try {
    for (const { bytes } of regions) copies.push(fromBytes(bytes, { dtype: 'u8', device }));
    const args = argumentsOver(copies, given);

    const launched = kernel.enqueue({ grid, subgroups }, args);
    const reads = regions.flatMap(({ bytes, isWritten }, position) =>
      isWritten ? [device.open().read(at(copies, position).nativeView, bytes, 'u8', [])] : [],
    );
    // No read may outlast this call, even after a failure: the host's memory moves on.
    const failure = [launched, ...reads].map(finish).find(Boolean);
    if (failure) throw failure;
  } finally {
    for (const copy of copies) copy.dispose();
  }
}
