import { type ErrorCode, internalError, XeTileError } from '../ir/error';
import type { Location } from '../ir/location';
import type { Target } from '../target/targets';
import type { KernelArgument } from './compiled-kernel';
import { loadAddon } from './load-addon';

declare const owns: unique symbol;
export type MailboxHandle = { readonly [owns]: 'mailbox' };
export type DeviceHandle = { readonly [owns]: 'device' };
export type MemoryHandle = { readonly [owns]: 'memory' };
export type KernelHandle = { readonly [owns]: 'kernel' };
export type PreparedHandle = { readonly [owns]: 'prepared launch' };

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

export interface NativeLaunch {
  readonly kernel: KernelHandle;
  readonly grid: readonly number[];
  readonly subgroups: readonly number[];
  readonly args: readonly (NativeView | number | bigint)[];
}

/** What a queue says of a job. */
export interface Notice {
  readonly job: number;
  /**
   * The job is not done, and the queue waits for `resume`: it is a launch whose module a GPU has refused or is not yet
   * trusted with, or it has found the device's memory full.
   */
  readonly heldFor?: 'admission' | 'memory';
  readonly failure?: unknown;
  /** Of a launch that was timed. */
  readonly milliseconds?: number;
  /** Of a launch on a GPU whose kernel needs more registers than it has. `op` is an ordinal. */
  readonly spill?: Readonly<Record<'needed' | 'limit' | 'op', number>>;
  /** The hardware paths of a module that was built. */
  readonly paths?: readonly string[];
}

/** What a GPU says of itself. A number is 0 where the driver does not say. */
export interface GpuInfo extends Pick<Target, 'hasBlockIo' | 'hasDpas' | 'hasF64' | 'slmBytes' | 'maxGroupSize'> {
  readonly name: string;
  /** The model and the driver. */
  readonly identity: string;
  readonly vendorId: number;
  readonly ipVersion: number;
  readonly driverVersion: string;
  readonly isIntegrated: boolean;
  /** The smallest that it has. */
  readonly subgroupSize: number;
  readonly memoryBytes: number;
}

interface CompileRequest {
  readonly opList: Uint8Array;
  readonly entryPoint: string;
  readonly subgroups: readonly number[];
  /** For each parameter, a typical argument. */
  readonly examples: readonly (NativeLayout | number | undefined)[];
}

/** The hardware path of an op that has several. A slow one has a reason, which may lie in a parameter's tensor. */
export interface NativeChoice {
  readonly op: number;
  readonly path: string;
  readonly reason?: string;
  readonly remedy?: string;
  readonly parameter?: string;
}

interface NativeModule {
  readonly spirv: Uint8Array;
  readonly buildFlags: string;
  readonly kernels: readonly {
    readonly arguments: readonly KernelArgument[];
    readonly choices: readonly NativeChoice[];
    /** An estimate of what the vectors take at `fullestOp`, where most are live. */
    readonly registers: number;
    readonly fullestOp: number;
    readonly registerLimit: number;
    readonly slmBytes: number;
  }[];
}

/** Dense and row-major. */
export interface NativeMatrix {
  readonly element: number;
  readonly bytes: Uint8Array;
  readonly rows: number;
  readonly columns: number;
}

/** An op by its ordinal, and a workgroup by its number. */
export type NativeVisit = Readonly<Record<'op' | 'workgroup' | 'subgroup', number>>;

/** As in native/cpu/check/checker.h. */
export interface Hazard {
  readonly earlier: NativeVisit | undefined;
  readonly later: NativeVisit;
  readonly keepsBits: boolean;
  readonly places: readonly Readonly<Record<'allocation' | 'offset', number>>[];
  readonly count: number;
}

/** Functions of the C library. */
export type CMath = Readonly<Record<'erf' | 'erfc' | 'exp2' | 'pow' | 'fma', (...args: number[]) => number>>;

/** What native/binding/ exports. A function that takes a `job` enqueues it, and a notice of that number follows. */
export interface Addon {
  /** Starts the pool if it is not running, and returns its size. */
  startThreads(count: number): number;
  instructionSet(): string;
  discoverGpus(): { gpus: GpuInfo[]; problem: string };

  /** `wake` is called from the event loop when there are notices. */
  openMailbox(wake: () => void): MailboxHandle;
  /** Blocks for up to `milliseconds` while there is none. A number is a job that succeeded, with no more to say. */
  collect(mailbox: MailboxHandle, milliseconds: number): (Notice | number)[];
  /** The plain success of an earlier job no longer wakes the event loop. */
  wakeFrom(mailbox: MailboxHandle, job: number): void;
  keepAlive(mailbox: MailboxHandle, isWanted: boolean): void;

  openCpu(mailbox: MailboxHandle): DeviceHandle;
  openSimulator(mailbox: MailboxHandle, target: Target): DeviceHandle;
  openGpu(mailbox: MailboxHandle, index: number): DeviceHandle;
  /** Stops the queue. Its jobs get no notice. */
  close(device: DeviceHandle): void;
  /** Holds `device`'s next job back until `other` has done what it has now. */
  follow(device: DeviceHandle, other: DeviceHandle): void;
  cancel(device: DeviceHandle, job: number): void;

  allocate(device: DeviceHandle, bytes: number): MemoryHandle;
  release(memory: MemoryHandle): void;
  /** Frees the device's tensors that nothing refers to. */
  collectGarbage(device: DeviceHandle): void;
  fill(hostView: NativeView, bytes: Uint8Array, element: number): void;
  zero(device: DeviceHandle, job: number, memory: MemoryHandle): void;
  copy(device: DeviceHandle, job: number, source: NativeView, destination: NativeView): void;
  read(device: DeviceHandle, job: number, source: NativeView, into: Uint8Array, element: number): void;

  launch(device: DeviceHandle, job: number, launch: NativeLaunch, isTimed: boolean): void;
  /** Keeps all of the launch but its tensors' memory. */
  prepare(launch: NativeLaunch): PreparedHandle;
  launchPrepared(device: DeviceHandle, job: number, launch: PreparedHandle, ...memories: MemoryHandle[]): void;
  /** Gives the held launch another kernel, and builds that ahead of all that waits. */
  rebuild(device: DeviceHandle, job: number, kernel: KernelHandle): void;
  /** Ahead of all that waits: fills each argument from its f64 `numbers`, runs, and reads the last back into them. */
  trial(device: DeviceHandle, job: number, launch: NativeLaunch, numbers: readonly Uint8Array[]): void;
  /** Lets launches take this path, or else all. */
  trust(device: DeviceHandle, path?: string): void;
  resume(device: DeviceHandle): void;

  /** `target` is what the program has been lowered for, unless that is the CPU. */
  decode(opList: Uint8Array, target?: Target): KernelHandle;
  compile(target: Target, kernels: readonly CompileRequest[]): NativeModule;

  /** Has the kernel's one launch, on the CPU, checked. `writes` is by parameter. */
  watch(kernel: KernelHandle, writes: readonly boolean[]): void;
  checkedWorkgroups(kernel: KernelHandle): number;
  /** Only once the launch has ended. */
  checkResult(kernel: KernelHandle): { hazards: Hazard[]; rivalBarrier?: number };

  /** c += a * b. It blocks. */
  referenceGemm(a: NativeMatrix, b: NativeMatrix, c: NativeMatrix): void;
  readonly math: CMath;
}

let loaded: Addon | undefined;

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
  loaded ??= loadAddon() as Addon;
  try {
    return call(loaded);
  } catch (error) {
    throw fromNativeError(error, locate);
  }
}
