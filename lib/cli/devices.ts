import type { Command } from 'commander';
import { getDevice, listDevices } from '../runtime/devices';
import { describeRecord } from '../runtime/gpu-record';
import { surveyGpus } from '../runtime/gpus';
import { TARGET_NAMES } from '../target/targets';
import { jsonOption } from './options';
import { deviceFacts, examples, printResult, type Row } from './terminal';

function printDevices(options: { json?: boolean }): void {
  const devices = listDevices();
  const { name: auto } = getDevice('auto');
  const { gpus, absence } = surveyGpus();
  const problems = gpus.length > 0 ? gpus.flatMap(({ problem }) => problem ?? []) : [absence];
  const simulators = TARGET_NAMES.map((target) => `sim:${target}`);
  const defaultName = process.env.XETILE_DEVICE || 'auto';

  const rows = [
    ...devices.map(({ name, description, record }): Row => [
      name,
      record ? `${description}: ${describeRecord(record)}` : description,
    ]),
    ...problems.map((problem): Row => ['gpu', `unavailable: ${problem}`]),
    ['sim', `${simulators.join(', ')} (GPU code, interpreted on the CPU)`],
    ['auto', defaultName === 'auto' ? auto : `${auto}, but XETILE_DEVICE makes ${defaultName} the default`],
  ] as const;
  printResult({ devices: devices.map(deviceFacts), problems, simulators, auto, default: defaultName }, rows, options);
}

export function addDevicesCommand(program: Command): void {
  program
    .command('devices')
    .description('list the devices, and say why a GPU cannot be used')
    .addOption(jsonOption())
    .addHelpText('after', examples('xetile devices', 'xetile devices --json'))
    .action(printDevices);
}
