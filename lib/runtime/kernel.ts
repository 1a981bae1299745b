import { inspect } from 'node:util';
import { checkCount, checkCounts, checkOptions } from '../ir/arguments';
import { writtenParameters } from '../ir/effects';
import { at, invalidArgument, present, XeTileError } from '../ir/error';
import type { Func } from '../ir/nodes';
import { elementCount } from '../ir/types';
import { mappedSubgroups } from '../ir/wg-maps';
import { encode } from '../oplist/encode';
import { getTarget, type TargetName } from '../target/targets';
import { abortError, checkSignal } from './abort';
import type { KernelHandle, NativeLaunch } from './addon';
import { compileKernel, type CompileOptions } from './compile';
import type { CompiledKernel } from './compiled-kernel';
import { refuseNew } from './constructors';
import type { Device } from './device';
import { getDevice } from './devices';
import { argumentChecker, type CheckedArgument, type LaunchArgument } from './launch-arguments';
import { loadMlir } from './on-demand';
import { PreparedLaunch } from './prepared-launch';
import { Programs } from './programs';
import type { Storage } from './storage';
import { Tensor } from './tensor';
import { Work } from './work';

export type { CompileOptions, LaunchArgument };

export interface LaunchOptions {
  /** Workgroups along x, y and z. Axes that are left out have one. */
  readonly grid: number | readonly number[];
  /** In each workgroup: a count, or `[x, y, z]`. The count follows from the kernel's `wg_map`s, and else defaults to 1. */
  readonly subgroups?: number | readonly number[];
  /** Aborting rejects the launch at once with `CANCELLED`, and with it the tensors that the kernel writes. */
  readonly signal?: AbortSignal | undefined;
}

type Axes = readonly [x: number, y: number, z: number];

/** @internal */
export interface CheckedLaunch {
  readonly grid: Axes;
  readonly subgroups: Axes;
  readonly signal: AbortSignal | undefined;
  readonly checked: readonly CheckedArgument[];
  readonly device: Device;
}

const nativeArguments = (checked: readonly CheckedArgument[]): NativeLaunch['args'] =>
  checked.map((argument) => (argument instanceof Tensor ? argument.nativeView : argument));

function checkAxes(name: string, given: unknown, least: number): Axes {
  const sizes = Array.isArray(given) ? checkCounts(name, given, { least }) : [checkCount(name, given, least)];
  const [x, y = 1, z = 1, ...rest] = sizes;
  if (x === undefined || rest.length > 0) throw invalidArgument(name, '1 to 3 axes long', given);
  return [x, y, z];
}

/** A verified XeTile program. Make one with `kernel()`. */
export class Kernel<Arguments extends readonly LaunchArgument[] = LaunchArgument[]> {
  readonly #func: Func;
  readonly #mappedSubgroups: number | undefined;
  readonly #writes: readonly boolean[];
  readonly #checkArguments: (args: readonly unknown[]) => CheckedArgument[];
  readonly #programs: Programs;

  /** @internal */
  constructor(func: Func) {
    refuseNew(func, 'parameterNames', 'Kernel', 'kernel(), parse() or deserialize()');
    this.#func = func;
    this.#mappedSubgroups = mappedSubgroups(func);
    this.#writes = writtenParameters(func);
    this.#checkArguments = argumentChecker(func);
    this.#programs = new Programs(func);
  }

  get name(): string {
    return this.#func.name;
  }

  /** @internal */
  get func(): Func {
    return this.#func;
  }

  /**
   * Enqueues the kernel on the device of its tensors. Wrong arguments throw at once; a failure while running rejects
   * the promise, and the tensors that the kernel writes.
   */
  launch(options: LaunchOptions, ...args: Arguments): Promise<void> {
    return this.enqueue(options, args).promise();
  }

  /**
   * Launches the kernel, and resolves to the milliseconds that it ran for: by the device's timestamps on a GPU, and by
   * the clock elsewhere. Compiling and waiting in the queue do not count.
   */
  time(options: LaunchOptions, ...args: Arguments): Promise<number> {
    const work = this.enqueue(options, args, true);
    return work.promise().then(() => present(work.notice?.milliseconds, "a kernel's time"));
  }

  /** @internal */
  checkLaunch(options: LaunchOptions, args: readonly unknown[]): CheckedLaunch {
    if (options instanceof Tensor) throw invalidArgument("launch's first argument", '{ grid }', options);
    checkOptions('launch', options, ['grid', 'subgroups', 'signal']);
    const grid = checkAxes('the grid', options.grid, 0);
    const subgroups = this.subgroupsOf(options.subgroups);
    const signal = checkSignal(options.signal);
    const checked = this.#checkArguments(args);
    return { grid, subgroups, signal, checked, device: this.#deviceOf(checked) };
  }

  /**
   * What launches on the CPU run from now on. No other kernel shares it, so it may be changed.
   * @internal
   */
  get cpuHandle(): KernelHandle {
    return this.#programs.unsharedForCpu().handle;
  }

  /** @internal */
  enqueue(options: LaunchOptions, args: readonly unknown[], isTimed = false): Work {
    const { grid, subgroups, signal, checked, device } = this.checkLaunch(options, args);
    const views = nativeArguments(checked);
    const inputs = checked.filter((argument) => argument instanceof Tensor).map(({ storage }) => storage.lastWrite);
    const work = signal?.aborted
      ? Work.failed(abortError(this.name, signal))
      : device.open().launch({ programs: this.#programs, grid, subgroups, args: views, isTimed, signal }, inputs);
    for (const [position, argument] of checked.entries()) {
      if (argument instanceof Tensor && this.#writes[position]) argument.storage.lastWrite = work;
    }
    return work;
  }

  /**
   * For launches on other lists of memory like `storages`, in which all of these tensors lie.
   * @internal
   */
  prepare(options: LaunchOptions, args: readonly unknown[], storages: readonly Storage[]): PreparedLaunch {
    const { grid, subgroups, checked, device } = this.checkLaunch(options, args);
    const queue = device.open();
    const handle = queue.prepare({ programs: this.#programs, grid, subgroups, args: nativeArguments(checked) });
    const places = new Map(storages.map((storage, place) => [storage, place]));
    const operands = checked.flatMap((argument, position) =>
      argument instanceof Tensor
        ? [
            {
              place: present(places.get(argument.storage), 'a place in the list'),
              isWritten: at(this.#writes, position),
            },
          ]
        : [],
    );
    return new PreparedLaunch(queue, this.#programs, handle, operands);
  }

  /** Compiles to SPIR-V for a GPU family. It needs no device. */
  compile(targetName: TargetName, options: CompileOptions = {}): CompiledKernel {
    const target = getTarget(targetName);
    checkOptions('compile', options, ['subgroups', 'like']);
    return compileKernel(this.#func, target, this.subgroupsOf(options.subgroups), options);
  }

  /** The kernel as MLIR text: a whole module, which `parse` reads. */
  toString(): string {
    return loadMlir().printKernel(this.#func);
  }

  /** The kernel as an op list. */
  serialize(): Uint8Array {
    return encode(this.#func);
  }

  /** @internal */
  subgroupsOf(given: number | readonly number[] | undefined): Axes {
    const mapped = this.#mappedSubgroups;
    const subgroups = checkAxes('subgroups', given ?? mapped ?? 1, 1);
    if (mapped === undefined || elementCount(subgroups) === mapped) return subgroups;
    throw invalidArgument('subgroups', `${mapped}, as the wg_maps of kernel '${this.name}' say`, given);
  }

  #deviceOf(args: readonly CheckedArgument[]): Device {
    let first: { name: string; device: Device } | undefined;
    for (const [position, argument] of args.entries()) {
      if (!(argument instanceof Tensor)) continue;
      const name = at(this.#func.parameterNames, position);
      first ??= { name, device: argument.device };
      if (argument.device.name === first.device.name) continue;
      const places = `'${first.name}' is on ${first.device.name} and '${name}' is on ${argument.device.name}`;
      throw new XeTileError(
        'DEVICE_MISMATCH',
        `${this.name} needs its tensors on one device, but ${places}. Move one with to().`,
      );
    }
    return first?.device ?? getDevice();
  }

  /** @internal */
  [inspect.custom](): string {
    return `Kernel(${this.name})`;
  }
}
