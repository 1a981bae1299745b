// A library call is first planned and then run, so that `autotune` can run the plans of several configs itself.
import type { Kernel, LaunchArgument, LaunchOptions } from '../runtime/kernel';
import { Recent } from '../runtime/recent';
import type { Tensor } from '../runtime/tensor';

export interface Launch extends LaunchOptions {
  readonly kernel: Kernel;
  readonly args: readonly LaunchArgument[];
}

export interface Plan<Config> {
  /** Every choice that the launches were made with. */
  readonly config: Config;
  readonly launches: readonly Launch[];
  /** Not yet written. */
  readonly result: Tensor;
  /** What one launch leaves for the next. */
  readonly scratch?: Tensor;
}

export function run({ launches, result, scratch }: Plan<unknown>): Tensor {
  for (const { kernel, args, ...options } of launches) kernel.enqueue(options, args);
  scratch?.dispose();
  return result;
}

const MOST_CACHED_KERNELS = 256;

/** Builds a kernel once for each variant, which is told by its JSON. */
export function cached<Variant>(build: (variant: Variant) => Kernel): (variant: Variant) => Kernel {
  const kernels = new Recent<string, Kernel>(MOST_CACHED_KERNELS);
  return (variant) => kernels.get(JSON.stringify(variant), () => build(variant));
}
