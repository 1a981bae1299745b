import { checkCount, checkOptions } from '../../ir/arguments';
import { at, invalidArgument, XeTileError } from '../../ir/error';
import { cpuDevice, type DeviceLike, getDevice } from '../../runtime/devices';
import type { Kernel, LaunchArgument, LaunchOptions } from '../../runtime/kernel';
import type { CheckedArgument } from '../../runtime/launch-arguments';
import { checkKernel, checkListener, copyArguments, disposeOf, type ProgressListener } from '../arguments';
import { SourceOps } from '../source-ops';
import type { Departure, OpErrors } from './op-errors';
import { compareOutputs, type OutputErrors } from './outputs';
import { Tracer } from './tracer';

export interface CompareOptions extends LaunchOptions {
  /** The device to hold against the CPU. By default, that of the tensors. */
  readonly device?: DeviceLike;
  /** A value agrees if it is within `atol + rtol * |the CPU's|`. By default each op has its own, from its type. */
  readonly atol?: number;
  readonly rtol?: number;
  /** The size of the trace, of which four copies exist at a time: 64 MiB by default. A smaller one takes more runs. */
  readonly traceBytes?: number;
  /** Called with the fraction that is done. */
  readonly onProgress?: ProgressListener;
}

export interface Comparison {
  /** Whether every op and every output is within its tolerance. */
  readonly passed: boolean;
  /** The first op that is not. */
  readonly departure: Departure | null;
  /** The errors of each op. */
  readonly ops: readonly OpErrors[];
  /** The errors of each tensor that the kernel writes. */
  readonly outputs: readonly OutputErrors[];
}

const TRACE_BYTES = 2 ** 26;

function checkTolerance(name: string, given: unknown): number | undefined {
  if (given === undefined || (typeof given === 'number' && given >= 0 && given < Infinity)) return given;
  throw invalidArgument(name, 'a finite number of 0 or more', given);
}

/**
 * Runs a launch on a device and on the CPU, and names the first op whose values depart. The CPU gives each op the
 * operands that the device gave it, so an op's errors are its own. The tensors are copied, and left as they are.
 */
export function compare<Arguments extends readonly LaunchArgument[]>(
  kernel: Kernel<Arguments>,
  options: CompareOptions,
  ...args: Arguments
): Promise<Comparison> {
  const plain = checkKernel(kernel);
  checkOptions('compare', options, [
    'grid',
    'subgroups',
    'signal',
    'device',
    'atol',
    'rtol',
    'traceBytes',
    'onProgress',
  ]);
  const sizes = { grid: options.grid, subgroups: options.subgroups, signal: options.signal };
  const launch = plain.checkLaunch(sizes, args);
  const device = options.device === undefined ? launch.device : getDevice(options.device);
  if (device.kind === 'cpu') {
    const reason =
      "compare holds a device against the CPU, but the device is the CPU. Name another, such as 'sim:bmg'.";
    throw new XeTileError('INVALID_ARGUMENT', reason);
  }
  const given = { atol: checkTolerance('atol', options.atol), rtol: checkTolerance('rtol', options.rtol) };
  const traceBytes = checkCount('traceBytes', options.traceBytes ?? TRACE_BYTES, 1);
  const listener = checkListener(options.onProgress);

  const copies: CheckedArgument[][] = [];
  const copyTo = (place: typeof device): CheckedArgument[] => {
    copies.push(copyArguments(launch.checked, place));
    return at(copies, -1);
  };
  const release = (): void => {
    disposeOf(copies.flat());
  };
  try {
    const [checked, onDevice, onCpu] = [copyTo(cpuDevice()), copyTo(device), copyTo(cpuDevice())];
    const runs = [onCpu, onDevice].map((copy) => plain.launch(sizes, ...copy));
    const tracer = new Tracer(new SourceOps(plain.func), { ...launch, checked, device }, traceBytes);
    const finish = async (): Promise<Comparison> => {
      // The CPU's faults come first, since they say more.
      for (const run of runs) await run;
      const outputs = await compareOutputs(plain.func, onDevice, onCpu, given);
      disposeOf([...onDevice, ...onCpu]);
      const tallies = await tracer.compareOps(given, listener);
      const departure = tallies.departure(device.name);
      return {
        passed: !departure && outputs.every(({ departed }) => departed === 0),
        departure,
        ops: tallies.errors,
        outputs,
      };
    };
    return finish().finally(release);
  } catch (error) {
    release();
    throw error;
  }
}
