// What the tools take, and the copies that they run on.
import { byteSize } from '../ir/elements';
import { at, invalidArgument, present } from '../ir/error';
import type { Device } from '../runtime/device';
import { Kernel } from '../runtime/kernel';
import type { CheckedArgument, LaunchArgument } from '../runtime/launch-arguments';
import { ALIGNMENT } from '../runtime/layout';
import type { Storage } from '../runtime/storage';
import { Tensor } from '../runtime/tensor';

/** Hears how much of the work is done, from 0 to 1. */
export type ProgressListener = (fraction: number) => void;

export function checkKernel(given: unknown): Kernel {
  if (given instanceof Kernel) return given as Kernel;
  throw invalidArgument('the kernel', 'a Kernel (make one with kernel() or parse())', given);
}

export function checkListener(given: unknown): ProgressListener | undefined {
  if (given === undefined || typeof given === 'function') return given as ProgressListener | undefined;
  throw invalidArgument('onProgress', 'a function', given);
}

const tensorsAmong = (args: readonly LaunchArgument[]): Tensor[] =>
  args.filter((argument) => argument instanceof Tensor);

export function disposeOf(args: readonly LaunchArgument[]): void {
  for (const tensor of tensorsAmong(args)) tensor.dispose();
}

/** Rejects if the work that writes one of the tensors fails. */
export function whenReady(args: readonly CheckedArgument[]): Promise<void> {
  const ready = Promise.all(tensorsAmong(args).map((tensor) => tensor.ready())).then(() => undefined);
  // A call that throws afterwards never awaits this.
  ready.catch(() => undefined);
  return ready;
}

const startOf = (tensor: Tensor): number => tensor.nativeView.offset * byteSize(tensor.dtype);

function endOf(tensor: Tensor): number {
  const last = tensor.shape.reduce((sum, size, axis) => sum + (size - 1) * at(tensor.strides, axis), 0);
  return startOf(tensor) + (tensor.shape.includes(0) ? 0 : (last + 1) * byteSize(tensor.dtype));
}

/** Copies the tensors to a device with their strides and alignment, so that those which overlap still do. */
export function copyArguments(args: readonly CheckedArgument[], device: Device): CheckedArgument[] {
  const tensors = tensorsAmong(args);
  const copies = new Map<Storage, { storage: Storage; from: number }>();
  for (const storage of new Set(tensors.map((tensor) => tensor.storage))) {
    const views = tensors.filter((tensor) => tensor.storage === storage);
    const from = Math.floor(Math.min(...views.map(startOf)) / ALIGNMENT) * ALIGNMENT;
    const length = Math.max(Math.min(Math.max(...views.map(endOf)), storage.bytes) - from, 0);
    copies.set(storage, { storage: Tensor.over(storage, 'u8', [length], [1], from).to(device).storage, from });
  }
  return args.map((argument) => {
    if (!(argument instanceof Tensor)) return argument;
    const { storage, from } = present(copies.get(argument.storage));
    const { dtype, shape, strides } = argument;
    return Tensor.over(storage, dtype, shape, strides, (startOf(argument) - from) / byteSize(dtype));
  });
}
