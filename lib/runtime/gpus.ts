// Makes devices of the GPUs that Level Zero reports.
import { XeTileError } from '../ir/error';
import { type GpuInfo, native } from './addon';
import { Device } from './device';
import { featuresOf, recordOf } from './gpu-record';
import { loadAdmission } from './on-demand';
import { Queue } from './queue';
import { startThreads } from './threads';

const INTEL = 0x8086;
const SUBGROUP_SIZES = [8, 16];

export interface Gpu {
  readonly info: GpuInfo;
  readonly device: Device;
  /** Opens it afresh, with no self-test and no stepping down. */
  readonly openBare: () => Queue;
  /** Why it cannot be used. Some causes show only when it is first opened. */
  problem: string | undefined;
}

const openQueues: Queue[] = [];

/** `process.exit()` unloads the driver without stopping other threads, which would crash if they were in it. */
function closingAtExit(queue: Queue): Queue {
  if (openQueues.push(queue) === 1) {
    process.once('exit', () => {
      for (const open of openQueues) open.close();
    });
  }
  return queue;
}

function openGuarded(gpu: Gpu, subject: string): Queue {
  if (gpu.problem !== undefined) throw new XeTileError('NO_DEVICE', gpu.problem);
  let queue: Queue | undefined;
  try {
    queue = gpu.openBare();
    loadAdmission().guard(queue, subject);
    return queue;
  } catch (cause) {
    queue?.close();
    // A variable with a wrong value is no fault of the GPU's.
    if (!(cause instanceof XeTileError) || cause.code === 'INVALID_ARGUMENT') throw cause;
    gpu.problem = `${subject} cannot be used. ${cause.reason}`;
    throw new XeTileError('NO_DEVICE', gpu.problem, { cause });
  }
}

function examine(info: GpuInfo, index: number): Gpu {
  const name = `gpu:${index}` as const;
  const subject = `${name} (${info.name})`;
  const record = recordOf(info);
  const facts = { kind: 'gpu', name, target: record.name, description: info.name, hardware: info.identity } as const;
  const gpu: Gpu = {
    info,
    device: new Device(facts, () => openGuarded(gpu, subject)),
    openBare() {
      startThreads();
      return closingAtExit(new Queue((addon, mailbox) => addon.openGpu(mailbox, index), record));
    },
    problem: undefined,
  };
  if (info.vendorId !== INTEL) gpu.problem = `${subject} is not an Intel GPU, and xetile's code is for those alone.`;
  else if (!SUBGROUP_SIZES.includes(info.subgroupSize))
    gpu.problem = `${subject} has no sub-groups of 8 or 16 lanes, which xetile needs. Upgrade xetile and the driver.`;
  return gpu;
}

let survey: { readonly gpus: readonly Gpu[]; readonly absence: string } | undefined;

/** The GPUs in Level Zero's order, and if there is none, the cause and the remedy. It opens nothing. */
export function surveyGpus(): NonNullable<typeof survey> {
  if (survey) return survey;
  const { gpus, problem } = native((addon) => addon.discoverGpus());
  return (survey = { gpus: gpus.map(examine), absence: problem });
}

/** The highest tier first, and within a tier a card before an integrated GPU. */
export function gpusByPreference(): Gpu[] {
  const rank = ({ info }: Gpu): number => 2 * featuresOf(recordOf(info)).length + (info.isIntegrated ? 0 : 1);
  return surveyGpus().gpus.toSorted((one, other) => rank(other) - rank(one));
}

/** Opens it to find out, unless that has been done. */
export function isUsable(gpu: Gpu): boolean {
  try {
    gpu.device.open();
  } catch (error) {
    if (gpu.problem === undefined) throw error;
  }
  return gpu.problem === undefined;
}
