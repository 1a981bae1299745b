// Environments in which a child process finds a Level Zero GPU on a machine that has none.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import type { TargetName } from '../../lib/target/targets';
import { describeWith, locate } from './xe-tools';

/** `pvc-vg` has block IO but no DPAS. No table knows `future`, which has both, or `generic`, which has neither. */
export type StandInDevice = TargetName | 'pvc-vg' | 'future';
export type IntelDevice = 'pvc' | 'dg2' | 'tgllp';

/** `block-io` is all of the block instructions. */
type HardwarePath = `block-${'io' | 'load' | 'transform' | 'transpose' | 'store'}` | 'dpas' | 'shuffle' | 'atomics';

export interface StandInOptions {
  /**
   * An old driver has no `zeInitDrivers`, reports no IP version, DPAS or block IO and builds neither, reads SPIR-V up to
   * 1.2, and allocates no more than 4 GB less 8 KB at once. A current one allocates all of its 12 GB.
   */
  age?: 'old';
  /** The device reports these, but a module that uses one fails to build. */
  refuses?: HardwarePath[];
  /** Gives wrong values there: block IO sees only a matrix's first row, the others do nothing. `all` runs no kernel. */
  miscomputes?: HardwarePath | HardwarePath[] | 'all';
  /** The launch that loses the device: its number in the process, from 1, or its kernel's name. */
  losesAtLaunch?: number | string;
  /** The launch that never ends, given in the same way. */
  hangsAtLaunch?: number | string;
  /** No kernel starts until this many have been submitted. */
  waitsForLaunches?: number;
  /** Makes each kernel take this much longer. Its timestamps always say 10 µs for each workgroup. */
  kernelMilliseconds?: number;
  /** Each device runs out of memory here, as if another process had the rest. */
  memoryBytes?: number;
  /** Makes calls of this name return this result: the `nth` alone, those `from` one on, or all. They count from 1. */
  failing?: { call: string; result: number; nth?: number; from?: number };
  /** For a process that ends without cleaning up. Handles are never reported while work is in flight. */
  leaks?: 'ignore';
  /** The file that `withLedger` gives. */
  ledger?: string;
}

/** What the stand-in driver saw in one process. */
export interface Ledger {
  /** How often each function was called, and how many calls `failing` failed. */
  calls: Record<string, number>;
  failedCalls: number;
  /** The handles that were never destroyed, by kind. */
  live: Record<string, number>;
  /** The kernel of each module that was built, followed by its flags if it had any. */
  builds: string[];
  /** The most submissions that one queue held, and the most memory that was allocated on one device. */
  mostInFlight: number;
  mostDeviceBytes: number;
  /** The lines that it wrote to standard error. */
  complaints: number;
}

export const ZE_RESULT = {
  deviceLost: 0x70000001,
  outOfDeviceMemory: 0x70000003,
  buildFailure: 0x70000004,
  uninitialized: 0x78000001,
  unknown: 0x7ffffffe,
} as const;

/** The path of a program or library that was built from test/native/. */
export const nativeHelper = (name: string): string =>
  resolve(process.env.XETILE_TEST_BIN ?? resolve(__dirname, '../../build/test'), name);

/** For tests that use the environments below. Both need Intel's loader. */
export const describeWithDrivers = describeWith(['driverLibraries']);

function loaderEnvironment(driver: string): NodeJS.ProcessEnv {
  return {
    ...process.env,
    LD_LIBRARY_PATH: [locate('driverLibraries'), process.env.LD_LIBRARY_PATH].filter(Boolean).join(':'),
    ZE_ENABLE_ALT_DRIVERS: driver,
    ZE_ENABLE_VALIDATION_LAYER: '1',
    ZE_ENABLE_PARAMETER_VALIDATION: '1',
  };
}

/**
 * Our stand-in driver, under Intel's loader and validation layer. It runs kernels on the simulator, and writes a line
 * that starts with `xetile test driver:` to standard error for each misuse, kernel fault and kind of leaked handle.
 */
export function standInEnvironment(
  devices: StandInDevice | readonly StandInDevice[],
  { failing, ...options }: StandInOptions = {},
): NodeJS.ProcessEnv {
  const settings = {
    DEVICE: devices,
    AGE: options.age,
    REFUSES: options.refuses,
    MISCOMPUTES: options.miscomputes,
    LOSES_AT: options.losesAtLaunch,
    HANGS_AT: options.hangsAtLaunch,
    WAITS_FOR: options.waitsForLaunches,
    KERNEL_MS: options.kernelMilliseconds,
    MEMORY: options.memoryBytes,
    FAIL: failing && [failing.call, failing.result, failing.nth ?? failing.from ?? 1, failing.nth ?? 2 ** 53],
    LEAKS: options.leaks,
    LEDGER: options.ledger,
  };
  return {
    ...loaderEnvironment(nativeHelper('libxetile_test_driver.so')),
    ...Object.fromEntries(
      Object.entries(settings).map(([name, value]) => [`XETILE_TEST_DRIVER_${name}`, value?.toString()]),
    ),
  };
}

/** `run` passes its argument as the option `ledger` to one child process, and waits for that to end. */
export function withLedger<Result>(run: (ledger: string) => Result): [Result, Ledger] {
  const folder = mkdtempSync(join(tmpdir(), 'xetile-'));
  try {
    const file = join(folder, 'ledger.json');
    return [run(file), JSON.parse(readFileSync(file, 'utf8'))];
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Without hardware to ask, the driver must be told how many slices, sub-slices and execution units there are. */
const INTEL_HARDWARE: Record<IntelDevice, NodeJS.ProcessEnv> = {
  pvc: { HardwareInfoOverride: '8x8x8', OverrideRevision: '47' },
  dg2: { HardwareInfoOverride: '8x4x16' },
  tgllp: {},
};

/**
 * Intel's driver 22.43, under the validation layer, capturing its commands instead of sending them to a GPU. It
 * allocates, builds and accepts launches, but runs nothing. It reports no IP version, no DPAS and no block IO.
 */
export function intelDriverEnvironment(device: IntelDevice): NodeJS.ProcessEnv {
  return {
    ...loaderEnvironment(resolve(locate('driverLibraries'), 'libze_intel_gpu.so.1')),
    ...INTEL_HARDWARE[device],
    NEOReadDebugKeys: '1',
    SetCommandStreamReceiver: '1',
    AUBDumpCaptureFileName: '/dev/null',
    ProductFamilyOverride: device,
  };
}
