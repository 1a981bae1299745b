import type { TargetName } from '../target/targets';

/** One argument of a SPIR-V kernel, in order. Sizes and strides are 64-bit counts of elements, or of bytes for an address. */
export type KernelArgument =
  | {
      readonly parameter: string;
      readonly kind: 'pointer';
      /**
       * Unless `none`, the code uses 2D block IO, and every matrix passed must be contiguous in this order, start on a
       * multiple of 64 bytes, and have lines of at least 64 bytes (a multiple of 4) at a pitch that is a multiple of 16.
       */
      readonly blockLayout: 'none' | 'row-major' | 'column-major';
      /** If present, each row (or column) of every matrix passed must start on a multiple of so many bytes. */
      readonly alignment?: { readonly order: 'row-major' | 'column-major'; readonly bytes: number };
    }
  | { readonly parameter: string; readonly kind: 'size' | 'stride'; readonly axis: number }
  | {
      readonly parameter: string;
      readonly kind: 'scalar';
      /** If present, the index passed must be a multiple of this, from 0 to 2²⁴. */
      readonly multipleOf?: number;
    };

/** How to launch one kernel of a module. */
export interface KernelLaunch {
  /** The kernel's name in the module. */
  readonly entryPoint: string;
  /** Work-items in a workgroup. */
  readonly groupSize: readonly [number, number, number];
  /** The lanes of a subgroup, which the module declares. */
  readonly subgroupSize: number;
  /** The shared local memory that the kernel declares. The host passes none. */
  readonly slmBytes: number;
  /** What the host passes, in order. */
  readonly arguments: readonly KernelArgument[];
  /** What will make the kernel slow, such as needing more registers than there are. */
  readonly warnings: readonly string[];
}

/** A kernel as SPIR-V, with what a Level Zero, OpenCL or SYCL host needs to launch it. */
export interface CompiledKernel extends KernelLaunch {
  readonly spirv: Uint8Array;
  /** To be given to the driver when it builds the module. */
  readonly buildFlags: string;
  readonly target: TargetName;
}
