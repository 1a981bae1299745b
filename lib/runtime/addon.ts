import { dirname } from 'node:path';
import loadPrebuilt from 'node-gyp-build';
import { type ErrorCode, internalError, XeTileError } from '../ir/error';
import type { Location } from '../ir/location';
import type { Target } from '../target/targets';
import type { CompiledKernel } from './compiled-kernel';

declare const owns: unique symbol;
export type DeviceHandle = { readonly [owns]: 'device' };
export type MemoryHandle = { readonly [owns]: 'memory' };
export type KernelHandle = { readonly [owns]: 'kernel' };

/** `element` is a code of `ELEMENTS`. Offset and strides count elements. */
export interface NativeLayout {
  readonly element: number;
  readonly offset: number;
  readonly shape: readonly number[];
  readonly strides: readonly number[];
}

export interface NativeView extends NativeLayout {
  readonly memory: MemoryHandle;
}

export interface GpuInfo {
  readonly name: string;
  readonly ipVersion: number;
  readonly hasBlockIo: boolean;
  readonly hasDpas: boolean;
}

/** Dense and row-major. */
export interface NativeMatrix {
  readonly element: number;
  readonly bytes: Uint8Array;
  readonly rows: number;
  readonly columns: number;
}

/** Functions of the C library. */
export type CMath = Readonly<Record<'erf' | 'erfc' | 'exp2' | 'pow' | 'fma', (...args: number[]) => number>>;

/** What native/binding/ exports. A function that returns a promise enqueues its work on the device. */
interface Addon {
  /** Starts the pool if it is not running, and returns its size. */
  startThreads(count: number): number;
  instructionSet(): string;
  discoverGpus(): { gpus: GpuInfo[]; problem: string };
  openCpu(): DeviceHandle;
  openSimulator(target: Target): DeviceHandle;
  openGpu(index: number, target: Target): DeviceHandle;
  /** Holds `device`'s later work back until `other` has done what it has now. */
  waitFor(device: DeviceHandle, other: DeviceHandle): void;

  allocate(device: DeviceHandle, bytes: number): MemoryHandle;
  release(memory: MemoryHandle): void;
  fill(hostView: NativeView, bytes: Uint8Array, element: number): void;
  copy(device: DeviceHandle, source: NativeView, destination: NativeView): Promise<void>;
  read(device: DeviceHandle, source: NativeView, into: Uint8Array, element: number): Promise<void>;

  decode(opList: Uint8Array): KernelHandle;
  launch(
    device: DeviceHandle,
    kernel: KernelHandle,
    grid: readonly number[],
    subgroups: readonly number[],
    args: readonly (NativeView | number | bigint)[],
  ): Promise<void>;
  compile(
    kernel: KernelHandle,
    target: Target,
    subgroups: readonly number[],
    examples: readonly (NativeLayout | number | undefined)[],
  ): Pick<CompiledKernel, 'spirv' | 'buildFlags' | 'arguments'>;

  /** Blocks until the device's work is done. Says whether all since the last call succeeded. */
  finish(device: DeviceHandle): boolean;
  /** c += a * b. It blocks. */
  referenceGemm(a: NativeMatrix, b: NativeMatrix, c: NativeMatrix): void;
  readonly math: CMath;
}

let loaded: Addon | undefined;

function load(): Addon {
  try {
    return loadPrebuilt(dirname(dirname(__dirname))) as Addon;
  } catch (cause) {
    const detail =
      String((cause as Error | undefined)?.message)
        .trim()
        .split('\n')[0] ?? '';
    const remedy = 'Install CMake and a C++20 compiler, then run `npm rebuild xetile`.';
    throw new XeTileError('ADDON_UNAVAILABLE', `xetile's native addon could not be loaded: ${detail}\n${remedy}`, {
      cause,
    });
  }
}

/** Finds an op's place from its ordinal in an op list. */
export type LocateOp = (ordinal: number) => Location | undefined;

export function fromNativeError(error: unknown, locate?: LocateOp): XeTileError {
  if (error instanceof XeTileError) return error;
  const { code, message, op } = error as { code?: ErrorCode; message: string; op?: number };
  if (code === undefined) return internalError(message);
  return new XeTileError(code, message, { location: op === undefined ? undefined : locate?.(op) });
}

/** Calls the addon, loading it at first use: building and verifying kernels does not need it. */
export function native<Result>(call: (addon: Addon) => Result, locate?: LocateOp): Result {
  loaded ??= load();
  try {
    return call(loaded);
  } catch (error) {
    throw fromNativeError(error, locate);
  }
}
