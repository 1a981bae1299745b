/** The simulator of one target from each tier: block IO and DPAS, DPAS at sub-group 8, and neither. */
export const SIMULATORS = ['sim:bmg', 'sim:dg2', 'sim:generic'] as const;

/** The devices that run kernels on any machine. */
export const DEVICES = ['cpu', ...SIMULATORS] as const;

export const lacksF64 = (device: string): boolean => device === 'sim:dg2' || device === 'sim:generic';
