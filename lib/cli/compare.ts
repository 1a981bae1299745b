import { type Command, InvalidArgumentError } from 'commander';
import { compare, type Comparison } from '../inspect/compare';
import type { Errors } from '../inspect/compare/tally';
import { formatTable } from '../inspect/text';
import { counted } from '../ir/format';
import type { Device } from '../runtime/device';
import { getDevice } from '../runtime/devices';
import { addLaunchOptions, type FileLaunch, type LaunchChoice, launchesOf, titleOf } from './inspect/launches';
import { print, printJson } from './inspect/output';
import { deviceOption, jsonOption } from './options';
import { startStep } from './progress';
import { deviceFacts, examples, EXIT_STATUS } from './terminal';

interface Options extends LaunchChoice {
  readonly device?: Device;
  readonly atol?: number;
  readonly rtol?: number;
  readonly json?: boolean;
}

const NO_OP_DEPARTS =
  'No op departs on its own. The kernel may magnify rounding errors, which --atol and --rtol can allow for, or have ' +
  'a race, which `xetile check` finds. Or the device is wrong in an atomic, or only when nothing is traced.';

function parseTolerance(text: string): number {
  const tolerance = text.trim() === '' ? NaN : Number(text);
  if (tolerance >= 0 && tolerance < Infinity) return tolerance;
  throw new InvalidArgumentError('Expected a number of 0 or more, such as 1e-3.');
}

function cellsOf({ count, departed, maxAbsoluteError, maxRelativeError, correlation }: Errors): string[] {
  const errors = [maxAbsoluteError, maxRelativeError].map((error) => (error === 0 ? '0' : error.toExponential(1)));
  return [String(count), ...errors, correlation?.toFixed(6) ?? '-', departed > 0 ? `${departed} depart` : ''];
}

function describe({ departure, ops, outputs }: Comparison): string[] {
  const table = formatTable([
    ['line', 'op', 'type', 'values', 'abs error', 'rel error', 'correlation', ''],
    ...ops.map((row) => [String(row.position?.line ?? ''), row.op, row.type, ...cellsOf(row)]),
    ...outputs.map((row) => ['', `output %${row.parameter}`, '', ...cellsOf(row)]),
  ]).join('\n');
  if (departure) return [table, `error: ${departure.message}`];
  const misses = outputs.flatMap(({ message }) => (message === null ? [] : [`error: ${message}`]));
  return misses.length > 0 ? [table, [...misses, NO_OP_DEPARTS].join('\n')] : [table];
}

async function compareFile(path: string, options: Options, command: Command): Promise<void> {
  const { device = getDevice(), atol, rtol, json } = options;
  if (device.kind === 'cpu') {
    command.error('error: compare holds a device against the CPU, so name another, as with --device sim:bmg');
  }
  const launches: (Comparison & Pick<FileLaunch, 'grid' | 'subgroups'> & { kernel: string })[] = [];
  const shown = new Set<string>();
  for await (const launch of launchesOf(path, options)) {
    const { name, kernel, grid, subgroups, args } = launch;
    const title = `launch ${launches.length + 1}: ${titleOf(launch)}`;
    const onProgress = startStep(title);
    const comparison = await compare(kernel, { grid, subgroups, device, atol, rtol, onProgress }, ...args);
    launches.push({ kernel: name, grid, subgroups, ...comparison });
    // A program that launches in a loop would print the same table again and again.
    const key = JSON.stringify([name, comparison.passed, comparison.departure?.position]);
    if (!json && !shown.has(key)) print(`${[title, ...describe(comparison)].join('\n\n')}\n`);
    shown.add(key);
  }

  const failed = launches.filter(({ passed }) => !passed).length;
  if (failed > 0) process.exitCode = EXIT_STATUS.failure;
  const verdict = failed > 0 ? `departs from the CPU in ${failed} of` : 'agrees with the CPU in';
  if (json) printJson({ passed: failed === 0, device: deviceFacts(device), launches });
  else print(`${device.name} ${verdict} ${counted(launches.length, 'launch', 'launches')}.`);
}

export function addCompareCommand(program: Command): void {
  addLaunchOptions(program.command('compare'))
    .summary('find the first op at which a device departs from the CPU')
    .description(
      "Run each launch of an MLIR file on a device and on the CPU, print each op's errors, and name the first op " +
        'that is outside its tolerance. Without @main, each kernel is launched on sample arguments. The exit status ' +
        'is 1 if an op or an output departs.',
    )
    .addOption(deviceOption())
    .option('--atol <number>', "the absolute tolerance (default: from each op's type)", parseTolerance)
    .option('--rtol <number>', "the relative tolerance (default: from each op's type)", parseTolerance)
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('xetile compare program.mlir --device gpu', 'xetile compare kernel.mlir --device sim:bmg --rtol 1e-3'),
    )
    .action(compareFile);
}
