// The launches of a file that `check` and `compare` go through.
import type { Command } from 'commander';
import { readTextFile } from '../../files/text';
import { disposeOf } from '../../inspect/arguments';
import { printable } from '../../inspect/text';
import { XeTileError } from '../../ir/error';
import { formatList } from '../../ir/format';
import type { Shape } from '../../ir/types';
import type { Kernel, LaunchArgument } from '../../runtime/kernel';
import { parse } from '../../runtime/module';
import { printNote } from '../terminal';
import { argumentOption, axesOption, chooseKernels, kernelOption } from './argument-option';
import { hostLaunches } from './host-launches';
import { optionsFor, sampleLaunch, type SampleOptions } from './sample-launch';

export interface FileLaunch {
  readonly name: string;
  readonly kernel: Kernel;
  readonly grid: Shape;
  readonly subgroups: Shape;
  /** They last until the next launch is asked for. */
  readonly args: readonly LaunchArgument[];
  readonly isFromHost: boolean;
}

export interface LaunchChoice extends SampleOptions {
  readonly kernel?: string;
  readonly entry?: string;
}

export function addLaunchOptions(command: Command): Command {
  return command
    .argument('<file>', 'an MLIR file, or - for standard input')
    .addOption(kernelOption())
    .addOption(
      command
        .createOption('--entry <name>', 'the host function whose launches to take (default: main)')
        .conflicts(['grid', 'subgroups', 'arg']),
    )
    .addOption(axesOption('--grid <XxYxZ>', 'launch on this grid, and not as @main does'))
    .addOption(axesOption('--subgroups <XxYxZ>', 'launch with these subgroups, and not as @main does'))
    .addOption(argumentOption('launch with this number, .npy file or shape of random values; may be repeated'));
}

export const titleOf = ({ name, grid, subgroups }: FileLaunch): string =>
  `@${printable(name)}, grid ${formatList(grid)}, subgroups ${formatList(subgroups)}`;

/** Those of the entry point. Without one, or if the options describe a launch, one of each kernel on sample arguments. */
export async function* launchesOf(path: string, choice: LaunchChoice): AsyncGenerator<FileLaunch> {
  const file = await readTextFile(path);
  const module = parse(file.text, { filename: file.filename });
  const kernels = chooseKernels(module, choice);
  const entry = choice.entry?.replace(/^@/, '') ?? 'main';
  const hasEntry = choice.entry !== undefined || module.program.functions.some(({ name }) => name === entry);

  if (!hasEntry || (choice.grid ?? choice.subgroups ?? choice.arg)) {
    for (const [name, kernel] of kernels) {
      const launch = await sampleLaunch(name, kernel, choice);
      printNote(printable(`@${name} is launched on its own, with ${optionsFor(launch)}`));
      yield launch;
      disposeOf(launch.args);
    }
    return;
  }
  let hasLaunched = false;
  for await (const launch of hostLaunches(file, module, entry)) {
    if (!kernels.has(launch.name)) continue;
    hasLaunched = true;
    yield launch;
  }
  if (hasLaunched) return;
  const what = choice.kernel === undefined ? 'no kernel' : `other kernels only`;
  throw new XeTileError('INVALID_ARGUMENT', `@${entry} launches ${what}. Give --grid to launch a kernel on its own.`);
}
