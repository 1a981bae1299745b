// Finds devices by name.
import { cpus } from 'node:os';
import { invalidArgument, XeTileError } from '../ir/error';
import { getTarget } from '../target/targets';
import { native } from './addon';
import { Device, type DeviceName } from './device';
import { type Gpu, gpusByPreference, isUsable, surveyGpus } from './gpus';
import { Queue } from './queue';
import { startThreads } from './threads';

/** A device, or its name. */
export type DeviceLike = Device | DeviceName | (string & {});

const known = new Map<string, Device>();

function remember(name: string, create: () => Device): Device {
  const device = known.get(name) ?? create();
  known.set(name, device);
  return device;
}

export function cpuDevice(): Device {
  return remember('cpu', () => {
    const threads = startThreads();
    const processor = cpus()[0]?.model.trim() ?? 'CPU';
    const instructionSet = native((addon) => addon.instructionSet());
    const description = `${processor}, ${instructionSet}, ${threads} thread${threads === 1 ? '' : 's'}`;
    return new Device(
      { kind: 'cpu', name: 'cpu', description },
      () => new Queue((addon, mailbox) => addon.openCpu(mailbox)),
    );
  });
}

function simulator(targetName: string): Device {
  const target = getTarget(targetName);
  const name = `sim:${target.name}` as const;
  const description = `SPIR-V simulator of ${target.name}`;
  return remember(name, () => {
    startThreads();
    const open = (): Queue => new Queue((addon, mailbox) => addon.openSimulator(mailbox, target), target);
    return new Device({ kind: 'sim', name, target: target.name, description }, open);
  });
}

/** Why none of these can be used, once each has been tried. */
const problemsOf = (gpus: readonly Gpu[]): string =>
  gpus.map(({ problem }) => problem).join('\n') || surveyGpus().absence;

/** The GPUs that `gpu` or `gpu:N` may stand for, the best first. Nothing if the name is of neither form. */
export function gpusNamed(name: unknown): readonly Gpu[] | undefined {
  if (typeof name !== 'string' || !/^gpu(:\d+)?$/.test(name)) return undefined;
  const { gpus, absence } = surveyGpus();
  const index = Number(name.slice('gpu:'.length));
  const named = name === 'gpu' ? gpusByPreference() : gpus.slice(index, index + 1);
  if (named.length > 0) return named;
  const others = gpus.map(({ device }) => `There is ${device.name}.`).join(' ') || absence;
  throw new XeTileError('NO_DEVICE', name === 'gpu' ? absence : `There is no ${name}. ${others}`);
}

function firstUsable(gpus: readonly Gpu[]): Device {
  const found = gpus.find(isUsable);
  if (found) return found.device;
  throw new XeTileError('NO_DEVICE', problemsOf(gpus));
}

function automatic(): Device {
  return remember('auto', () => {
    const gpus = gpusByPreference();
    const found = gpus.find(isUsable);
    if (found) return found.device;
    const cpu = cpuDevice();
    const { kind, name, description } = cpu;
    return new Device({ kind, name, description, fallbackReason: problemsOf(gpus) }, () => cpu.open());
  });
}

/**
 * Finds a device: `auto`, `cpu`, `gpu`, `gpu:N` or `sim:<target>`. The default is `XETILE_DEVICE`, or else `auto`,
 * which is the best usable GPU or the CPU. `gpu` never falls back: it throws, with the cause and the remedy.
 */
export function getDevice(name?: DeviceLike): Device {
  if (name instanceof Device) return name;
  const wanted: unknown = name ?? (process.env.XETILE_DEVICE || 'auto');
  if (wanted === 'auto') return automatic();
  if (wanted === 'cpu') return cpuDevice();
  const gpus = gpusNamed(wanted);
  if (gpus) return remember(wanted as string, () => firstUsable(gpus));
  if (typeof wanted === 'string' && wanted.startsWith('sim:')) return simulator(wanted.slice('sim:'.length));
  const expected = "'auto', 'cpu', 'gpu', 'gpu:N' or 'sim:<target>'";
  throw invalidArgument(name === undefined ? 'XETILE_DEVICE' : 'the device', expected, wanted);
}

/** The usable GPUs, then the CPU. A simulator is not listed, but made when `getDevice` is asked for it. */
export function listDevices(): Device[] {
  return [
    ...surveyGpus()
      .gpus.filter(isUsable)
      .map(({ device }) => device),
    cpuDevice(),
  ];
}
