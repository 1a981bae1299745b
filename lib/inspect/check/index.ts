import { setTimeout } from 'node:timers/promises';
import { checkOptions } from '../../ir/arguments';
import { writtenParameters } from '../../ir/effects';
import { XeTileError } from '../../ir/error';
import { allOps, type Func, type Value } from '../../ir/nodes';
import { elementCount } from '../../ir/types';
import { lowerForCpu } from '../../passes/pipeline';
import { native } from '../../runtime/addon';
import { cpuDevice } from '../../runtime/devices';
import { Kernel, type LaunchArgument, type LaunchOptions } from '../../runtime/kernel';
import { Tensor } from '../../runtime/tensor';
import { checkKernel, checkListener, copyArguments, disposeOf, type ProgressListener, whenReady } from '../arguments';
import { SourceOps } from '../source-ops';
import { type Finding, FindingWriter } from './findings';

export interface CheckOptions extends LaunchOptions {
  /** Called with the fraction that is done. */
  readonly onProgress?: ProgressListener;
}

export interface CheckReport {
  /** Whether no finding is an error. */
  readonly passed: boolean;
  /** One for each pair of ops. */
  readonly findings: readonly Finding[];
}

const PROGRESS_INTERVAL_MS = 100;

/** A launch runs where its tensors are, so one more keeps a kernel that has none on the CPU. */
function anchored(func: Func): Func {
  const anchor: Value = { type: { kind: 'memref', element: 'i8', shape: [0] } };
  const body = { ...func.body, arguments: [...func.body.arguments, anchor] };
  return { ...func, parameterNames: [...func.parameterNames, '$anchor'], body };
}

/** Gives the fault that stopped the run, if one did. That of the work behind an input is not a finding. */
async function following(
  inputs: Promise<void>,
  run: Promise<void>,
  tick: () => void,
): Promise<XeTileError | undefined> {
  await inputs;
  const ended = run.then(
    () => true,
    () => true,
  );
  while (!(await Promise.race([ended, setTimeout(PROGRESS_INTERVAL_MS, false, { ref: false })]))) tick();
  tick();
  try {
    await run;
    return undefined;
  } catch (error) {
    if (error instanceof XeTileError && error.code === 'KERNEL_FAULT') return error;
    throw error;
  }
}

/**
 * Runs a launch on the CPU as a GPU's subgroups would, and reports races, reads of shared local memory that was never
 * written, and misused barriers. It works on copies, so the tensors may be on any device and are left as they are.
 */
export function check<Arguments extends readonly LaunchArgument[]>(
  kernel: Kernel<Arguments>,
  options: CheckOptions,
  ...args: Arguments
): Promise<CheckReport> {
  checkKernel(kernel);
  checkOptions('check', options, ['grid', 'subgroups', 'signal', 'onProgress']);
  const { onProgress, ...sizes } = options;
  const listener = checkListener(onProgress);
  const launch = kernel.checkLaunch(sizes, args);

  // The subgroup stage has the barriers, and the one replica for each store, that a GPU's code has.
  const source = new SourceOps(kernel.func);
  const watched = new Kernel(anchored(source.forSubgroups()));
  const lowered = lowerForCpu(watched.func);
  const handle = watched.cpuHandle;
  native(
    (addon) => {
      addon.watch(handle, writtenParameters(lowered));
    },
    (ordinal) => allOps(lowered.body)[ordinal]?.location,
  );

  const copies = [...copyArguments(launch.checked, cpuDevice()), Tensor.allocate([0], 'i8', cpuDevice())];
  const inputs = whenReady(copies);
  try {
    const run = watched.launch({ ...sizes, subgroups: launch.subgroups }, ...copies);
    const checked = (): number => native((addon) => addon.checkedWorkgroups(handle));
    return following(inputs, run, () => listener?.(checked() / Math.max(elementCount(launch.grid), 1))).then(
      (fault) => {
        const { hazards, rivalBarrier } = native((addon) => addon.checkResult(handle));
        const writer = new FindingWriter(source, lowered, launch);
        const findings = [
          ...(fault ? [writer.ofFault(fault, checked(), rivalBarrier)] : []),
          ...writer.ofHazards(hazards),
        ];
        return { passed: findings.every(({ severity }) => severity !== 'error'), findings };
      },
    );
  } finally {
    disposeOf(copies);
  }
}
