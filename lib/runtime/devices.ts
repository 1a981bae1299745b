// Finds devices by name.
import { cpus } from 'node:os';
import { invalidArgument, XeTileError } from '../ir/error';
import { isBlockTier, TARGET_NAMES, getTarget, targetOfIpVersion } from '../target/targets';
import { type GpuInfo, native } from './addon';
import { Device, type DeviceName } from './device';
import { threadCount } from './threads';

/** A device, or its name. */
export type DeviceLike = Device | DeviceName | (string & {});

const known = new Map<string, Device>();

function remember(name: string, create: () => Device): Device {
  const device = known.get(name) ?? create();
  known.set(name, device);
  return device;
}

const startThreads = (): number => native((addon) => addon.startThreads(threadCount()));

export function cpuDevice(): Device {
  return remember('cpu', () => {
    const threads = startThreads();
    const processor = cpus()[0]?.model.trim() ?? 'CPU';
    const instructionSet = native((addon) => addon.instructionSet());
    const description = `${processor}, ${instructionSet}, ${threads} thread${threads === 1 ? '' : 's'}`;
    return new Device({ kind: 'cpu', name: 'cpu', description }, () => native((addon) => addon.openCpu()));
  });
}

function simulator(targetName: string): Device {
  const target = getTarget(targetName);
  const name = `sim:${target.name}` as const;
  const description = `SPIR-V simulator of ${target.name}`;
  return remember(name, () => {
    startThreads();
    return new Device({ kind: 'sim', name, target: target.name, description }, () =>
      native((addon) => addon.openSimulator(target)),
    );
  });
}

/** The device, or why it cannot be used. */
function examineGpu(info: GpuInfo, index: number): Device | string {
  const target = targetOfIpVersion(info.ipVersion);
  const name = `gpu:${index}` as const;
  if (target && isBlockTier(target) && info.hasBlockIo && info.hasDpas) {
    const facts = { kind: 'gpu', name, target: target.name, description: info.name } as const;
    return remember(name, () => new Device(facts, () => native((addon) => addon.openGpu(index, target))));
  }
  const subject = `${name} (${info.name})`;
  const needs = `xetile needs 2D block IO and DPAS, as on ${TARGET_NAMES.filter((family) => isBlockTier(getTarget(family))).join(', ')}`;
  if (target && !isBlockTier(target)) return `${subject} is of the ${target.name} family; ${needs}.`;
  if (info.hasBlockIo && info.hasDpas) return `${subject} is of a family that xetile does not know. Upgrade xetile.`;
  return `${subject} does not report both features that ${needs}. If it is one of these, update its driver.`;
}

/** Each GPU that Level Zero reports, or why it cannot be used; and if there is none, why that is. */
export function surveyGpus(): (Device | string)[] {
  const { gpus, problem } = native((addon) => addon.discoverGpus());
  return gpus.length > 0 ? gpus.map(examineGpu) : [problem];
}

function gpu(index: number | undefined): Device {
  const survey = surveyGpus();
  const found =
    index === undefined ? (survey.find((entry) => entry instanceof Device) ?? survey.join(' ')) : survey[index];
  if (found instanceof Device) return found;
  const others = survey.map((entry) => (entry instanceof Device ? `There is ${entry.name}.` : entry));
  throw new XeTileError('NO_DEVICE', found ?? `There is no gpu:${String(index)}. ${others.join(' ')}`);
}

function automatic(): Device {
  return remember('auto', () => {
    try {
      const device = gpu(undefined);
      device.open(); // A GPU that cannot be opened is no choice.
      return device;
    } catch (error) {
      if (!(error instanceof XeTileError) || error.code === 'ADDON_UNAVAILABLE') throw error;
      const cpu = cpuDevice();
      const { kind, name, description } = cpu;
      return new Device({ kind, name, description, fallbackReason: error.reason }, () => cpu.open());
    }
  });
}

/**
 * Finds a device: `auto`, `cpu`, `gpu`, `gpu:N` or `sim:<target>`. The default is `XETILE_DEVICE`, or else `auto`,
 * which is the first usable GPU or the CPU. `gpu` never falls back: it throws, with the cause and the remedy.
 */
export function getDevice(name?: DeviceLike): Device {
  if (name instanceof Device) return name;
  const wanted: unknown = name ?? (process.env.XETILE_DEVICE || 'auto');
  if (wanted === 'auto') return automatic();
  if (wanted === 'cpu') return cpuDevice();
  if (wanted === 'gpu') return gpu(undefined);
  if (typeof wanted === 'string' && /^gpu:\d+$/.test(wanted)) return gpu(Number(wanted.slice('gpu:'.length)));
  if (typeof wanted === 'string' && wanted.startsWith('sim:')) return simulator(wanted.slice('sim:'.length));
  const expected = "'auto', 'cpu', 'gpu', 'gpu:N' or 'sim:<target>'";
  throw invalidArgument(name === undefined ? 'XETILE_DEVICE' : 'the device', expected, wanted);
}

/** The usable GPUs, then the CPU. A simulator is not listed, but made when `getDevice` is asked for it. */
export function listDevices(): Device[] {
  return [...surveyGpus().filter((entry) => entry instanceof Device), cpuDevice()];
}
