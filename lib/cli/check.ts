import type { Command } from 'commander';
import { check } from '../inspect/check';
import type { Finding } from '../inspect/check/findings';
import { counted } from '../ir/format';
import { addLaunchOptions, type LaunchChoice, launchesOf, titleOf } from './inspect/launches';
import { print, printJson } from './inspect/output';
import { jsonOption } from './options';
import { startStep } from './progress';
import { examples, EXIT_STATUS, printNote } from './terminal';

/** The same for one mistake in every launch. */
const keyOf = ({ kind, severity, ops }: Finding): string =>
  JSON.stringify([
    kind,
    severity,
    ops.map(({ position }) => position),
    new Set(ops.map(({ workgroup }) => workgroup.join())).size,
  ]);

async function checkFile(path: string, options: LaunchChoice & { readonly json?: boolean }): Promise<void> {
  const launches: object[] = [];
  const distinct = new Map<string, Finding>();
  for await (const launch of launchesOf(path, options)) {
    const { name, kernel, grid, subgroups, args } = launch;
    const title = `launch ${launches.length + 1}: ${titleOf(launch)}`;
    const report = await check(kernel, { grid, subgroups, onProgress: startStep(title) }, ...args);
    launches.push({ kernel: name, grid, subgroups, ...report });

    const fresh = report.findings.filter((finding) => !distinct.has(keyOf(finding)));
    for (const finding of fresh) distinct.set(keyOf(finding), finding);
    if (!options.json && fresh.length > 0) {
      print([title, ...fresh.map(({ severity, message }) => `${severity}: ${message}`), ''].join('\n\n').slice(0, -1));
    }
    if (launch.isFromHost && report.findings.some(({ kind }) => kind === 'barrier' || kind === 'fault')) {
      printNote('The program cannot go on from there, so no later launch is checked.');
      break;
    }
  }

  const errors = [...distinct.values()].filter(({ severity }) => severity === 'error').length;
  if (errors > 0) process.exitCode = EXIT_STATUS.failure;
  const found = `${counted(errors, 'error')} and ${counted(distinct.size - errors, 'warning')}`;
  if (options.json) printJson({ passed: errors === 0, launches });
  else
    print(`Checked ${counted(launches.length, 'launch', 'launches')}: ${distinct.size > 0 ? found : 'nothing found'}.`);
}

export function addCheckCommand(program: Command): void {
  addLaunchOptions(program.command('check'))
    .summary('find races and other faults that only a GPU would show')
    .description(
      'Run each launch of an MLIR file on the CPU, and report races, reads of shared local memory that was never ' +
        'written, and misused barriers. Without @main, each kernel is launched on sample arguments. The exit status ' +
        'is 1 if there is an error.',
    )
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('xetile check program.mlir', 'xetile check kernel.mlir --grid 4x4 --subgroups 8 --arg a=128x128'),
    )
    .action(checkFile);
}
