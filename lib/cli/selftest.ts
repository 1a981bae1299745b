import { release, type } from 'node:os';
import type { Command } from 'commander';
import { XeTileError } from '../ir/error';
import type { Device } from '../runtime/device';
import { getDevice, gpusNamed } from '../runtime/devices';
import { describeRecord } from '../runtime/gpu-record';
import { type Gpu, gpusByPreference } from '../runtime/gpus';
import { finishSteps } from '../runtime/mailbox';
import type { Queue } from '../runtime/queue';
import { PATHS, testPath } from '../runtime/self-test';
import { deviceOption, jsonOption } from './options';
import { reportProgress } from './progress';
import { deviceFacts, deviceRows, examples, EXIT_STATUS, printResult, type Row } from './terminal';

interface Subject {
  readonly device: Device;
  readonly gpu?: Gpu;
}

interface Result {
  readonly path: string;
  /** `unused` is a right answer that the device reached by another path. */
  readonly result: 'passed' | 'failed' | 'unused';
  readonly problem: string | null;
}

/** Unlike `getDevice`, this takes a GPU that fails the basic test. */
function findSubject(name?: string): Subject {
  const wanted = name ?? (process.env.XETILE_DEVICE || 'auto');
  const gpus = wanted === 'auto' ? gpusByPreference() : gpusNamed(wanted);
  const gpu = gpus?.find(({ problem }) => problem === undefined);
  return gpu ? { device: gpu.device, gpu } : { device: getDevice(name) };
}

function run(queue: Queue, path: string): Result {
  try {
    const { takesPath, problem } = finishSteps(testPath(queue, path));
    if (problem !== undefined) return { path, result: 'failed', problem };
    return { path, result: takesPath || !queue.record ? 'passed' : 'unused', problem: null };
  } catch (error) {
    if (!(error instanceof XeTileError)) throw error;
    return { path, result: 'failed', problem: `${error.code}: ${error.reason}` };
  }
}

function resultRow({ path, result, problem }: Result): Row {
  if (problem !== null) return [path, `FAILED: ${problem}`];
  return [path, result === 'passed' ? result : 'not used on this device'];
}

function selfTest(options: { readonly device?: Subject; readonly json?: boolean }, command: Command): void {
  const { device, gpu } = options.device ?? findSubject();
  const queue = gpu ? gpu.openBare() : device.open();
  const results = PATHS.map((path, done) => {
    reportProgress(`testing ${path}`, done / PATHS.length);
    return run(queue, path);
  });
  const count = (wanted: Result['result']): number => results.filter(({ result }) => result === wanted).length;

  const { record } = queue;
  const software = {
    xetile: command.parent?.version() ?? '',
    node: process.versions.node,
    system: `${type()} ${release()} ${process.arch}`,
  };
  const rows: (Row | undefined)[] = [
    ...Object.entries(software),
    ...deviceRows(device),
    gpu && ['hardware', gpu.info.identity],
    gpu && ['driver', gpu.info.driverVersion],
    record && ['target', describeRecord(record)],
    ...results.map(resultRow),
    ['result', `${count('passed')} passed, ${count('failed')} failed, ${count('unused')} not used`],
  ];
  const facts = { ...software, device: deviceFacts(device), gpu: gpu?.info ?? null, target: record ?? null };
  printResult(
    { ...facts, results, passed: count('failed') === 0 },
    rows.filter((row) => row !== undefined),
    options,
  );
  if (count('failed') > 0) process.exitCode = EXIT_STATUS.failure;
}

export function addSelfTestCommand(program: Command): void {
  program
    .command('selftest')
    .summary('run known-answer tests of every hardware path on a device')
    .description('Test every hardware path of a device, and print a report. The exit status is 1 if any fails.')
    .addOption(deviceOption(findSubject))
    .addOption(jsonOption())
    .addHelpText('after', examples('xetile selftest', 'xetile selftest --device gpu:1 --json'))
    .action(selfTest);
}
