import { type DeviceName, getDevice } from '../../lib';

/** The simulator of one target from each tier: block IO and DPAS, DPAS at sub-group 8, and neither. */
export const SIMULATORS = ['sim:bmg', 'sim:dg2', 'sim:generic'] as const;

/** The devices that run kernels on any machine, or else those that XETILE_TEST_DEVICE lists. */
export const DEVICES = (process.env.XETILE_TEST_DEVICE?.split(',') ?? ['cpu', ...SIMULATORS]) as readonly DeviceName[];

export const lacksF64 = (device: string): boolean => getDevice(device).record?.hasF64 === false;
export const hasDpas = (device: string): boolean => getDevice(device).record?.hasDpas === true;
