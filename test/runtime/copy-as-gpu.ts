import type { Tensor } from '../../lib';
import { copyByKernel } from '../../lib/runtime/copy-kernel';

/** Copies on a simulator by the kernel that a GPU would use, of which there must be one. */
export async function copyAsGpu(source: Tensor, destination: Tensor): Promise<Tensor> {
  const dtypes = [source.dtype, destination.dtype] as const;
  await copyByKernel(source.device.open(), source.nativeView, destination.nativeView, dtypes, [])!.promise();
  return destination;
}
