// Environments in which a child process finds a Level Zero GPU on a machine that has none.
import { resolve } from 'node:path';
import { describeWith, locate } from './xe-tools';

export type StandInDevice = 'bmg' | 'pvc' | 'dg2' | 'tgl';
export type IntelDevice = 'pvc' | 'dg2' | 'tgllp';

export interface StandInFaults {
  /** Makes every call of this name return this result. */
  failing?: { call: string; result: number };
  /** Makes each kernel take this much longer. */
  kernelMilliseconds?: number;
}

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
export function standInEnvironment(device: StandInDevice, faults: StandInFaults = {}): NodeJS.ProcessEnv {
  return {
    ...loaderEnvironment(nativeHelper('libxetile_test_driver.so')),
    XETILE_TEST_DRIVER_DEVICE: device,
    XETILE_TEST_DRIVER_FAIL: faults.failing && `${faults.failing.call}:${faults.failing.result}`,
    XETILE_TEST_DRIVER_KERNEL_MS: faults.kernelMilliseconds?.toString(),
  };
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
