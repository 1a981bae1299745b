import { inspect } from 'node:util';
import { checkCount, checkCounts, checkOptions } from '../ir/arguments';
import { writtenParameters } from '../ir/effects';
import { at, invalidArgument, XeTileError } from '../ir/error';
import { allOps, type Func } from '../ir/nodes';
import { elementCount } from '../ir/types';
import { mappedSubgroups } from '../ir/wg-maps';
import { printKernel } from '../mlir';
import { encode } from '../oplist/encode';
import { lowerForCpu, lowerForGpu } from '../passes/pipeline';
import { getTarget, type TargetName } from '../target/targets';
import { type KernelHandle, type LocateOp, native } from './addon';
import { compileKernel, type CompileOptions } from './compile';
import type { CompiledKernel } from './compiled-kernel';
import type { Device } from './device';
import { getDevice } from './devices';
import { argumentChecker, type CheckedArgument, type LaunchArgument } from './launch-arguments';
import { type Outcome, succeeded, track } from './storage';
import { Tensor } from './tensor';

export type { CompileOptions, LaunchArgument };

export interface LaunchOptions {
  /** Workgroups along x, y and z. Axes that are left out have one. */
  readonly grid: number | readonly number[];
  /** In each workgroup: a count, or `[x, y, z]`. The count follows from the kernel's `wg_map`s, and else defaults to 1. */
  readonly subgroups?: number | readonly number[];
}

type Axes = readonly [x: number, y: number, z: number];

/** @internal */
export interface CheckedLaunch {
  readonly grid: Axes;
  readonly subgroups: Axes;
  readonly checked: readonly CheckedArgument[];
  readonly device: Device;
}

function checkAxes(name: string, given: unknown, least: number): Axes {
  const sizes = Array.isArray(given) ? checkCounts(name, given, { least }) : [checkCount(name, given, least)];
  const [x, y = 1, z = 1, ...rest] = sizes;
  if (x === undefined || rest.length > 0) throw invalidArgument(name, '1 to 3 axes long', given);
  return [x, y, z];
}

/** The kernel as the addon holds it for one kind of device. */
interface NativeProgram {
  readonly handle: KernelHandle;
  readonly locate: LocateOp;
  /** Its values are the workgroup's, so one run does the work of all subgroups. */
  readonly runsWhole: boolean;
}

/** A verified XeTile program. Make one with `kernel()`. */
export class Kernel<Arguments extends readonly LaunchArgument[] = LaunchArgument[]> {
  readonly #func: Func;
  readonly #mappedSubgroups: number | undefined;
  readonly #writes: readonly boolean[];
  readonly #checkArguments: (args: readonly unknown[]) => CheckedArgument[];
  readonly #programs = new Map<TargetName | undefined, NativeProgram>();

  /** @internal */
  constructor(func: Func) {
    this.#func = func;
    this.#mappedSubgroups = mappedSubgroups(func);
    this.#writes = writtenParameters(func);
    this.#checkArguments = argumentChecker(func);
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
    const done = succeeded(this.enqueue(options, args));
    // A caller may await the tensors instead, and hear of the failure there.
    done.catch(() => undefined);
    return done;
  }

  /** @internal */
  checkLaunch(options: LaunchOptions, args: readonly unknown[]): CheckedLaunch {
    checkOptions('launch', options, ['grid', 'subgroups']);
    const grid = checkAxes('the grid', options.grid, 0);
    const subgroups = this.#subgroups(options.subgroups);
    const checked = this.#checkArguments(args);
    return { grid, subgroups, checked, device: this.#deviceOf(checked) };
  }

  /**
   * What launches on the CPU run.
   * @internal
   */
  get cpuHandle(): KernelHandle {
    return this.#programFor(undefined).handle;
  }

  /** @internal */
  enqueue(options: LaunchOptions, args: readonly unknown[]): Outcome {
    const { grid, subgroups, checked, device } = this.checkLaunch(options, args);
    const tensors = checked.filter((argument) => argument instanceof Tensor);

    const { handle, locate, runsWhole } = this.#programFor(device.target);
    const nativeArguments = checked.map((argument) => (argument instanceof Tensor ? argument.nativeView : argument));
    const work = native(
      (addon) => addon.launch(device.open(), handle, grid, runsWhole ? [1, 1, 1] : subgroups, nativeArguments),
      locate,
    );
    const written = checked.filter(
      (argument, position): argument is Tensor => argument instanceof Tensor && at(this.#writes, position),
    );
    return track(
      work,
      tensors.map(({ storage }) => storage),
      written.map(({ storage }) => storage),
      locate,
    );
  }

  /** Compiles to SPIR-V for a GPU family. It needs no device. */
  compile(targetName: TargetName, options: CompileOptions = {}): CompiledKernel {
    const target = getTarget(targetName);
    checkOptions('compile', options, ['subgroups', 'like']);
    return compileKernel(this.#func, target, this.#subgroups(options.subgroups), options);
  }

  /** The kernel as MLIR text: a whole module, which `parse` reads. */
  toString(): string {
    return printKernel(this.#func);
  }

  /** The kernel as an op list. */
  serialize(): Uint8Array {
    return encode(this.#func);
  }

  #programFor(target: TargetName | undefined): NativeProgram {
    let program = this.#programs.get(target);
    if (!program) {
      const lowered = target ? lowerForGpu(this.#func, getTarget(target)) : lowerForCpu(this.#func);
      const locate: LocateOp = (ordinal) => allOps(lowered.body)[ordinal]?.location;
      const runsWhole = !target && mappedSubgroups(lowered) !== undefined;
      program = { handle: native((addon) => addon.decode(encode(lowered)), locate), locate, runsWhole };
      this.#programs.set(target, program);
    }
    return program;
  }

  #subgroups(given: number | readonly number[] | undefined): Axes {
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
