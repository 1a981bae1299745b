/** The devices that run kernels on any machine. */
export const DEVICES = ['cpu', 'sim:bmg'] as const;
