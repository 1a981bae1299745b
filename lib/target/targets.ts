import { checkChoice } from '../ir/arguments';

/** A family of GPUs that run the same code. */
export type TargetName = 'pvc' | 'bmg' | 'lnl' | 'ptl' | 'dg2' | 'arl-h' | 'mtl' | 'tgl' | 'generic';

/** What the compiler needs to know of a GPU family. */
export interface Target {
  readonly name: TargetName;
  /** Graphics IP versions as `major.minor`. The revision only tells the stepping. */
  readonly ipVersions: readonly string[];
  readonly subgroupSize: number;
  readonly hasBlockIo: boolean;
  readonly hasDpas: boolean;
  /** Whether DPAS is a call of an OpenCL built-in rather than an instruction. */
  readonly callsDpasByName: boolean;
  readonly hasF64: boolean;
  /** Whether a module may declare any SPIR-V extension, such as Intel's shuffles or the float atomics. */
  readonly hasExtensions: boolean;
  readonly slmBytes: number;
  /** Work-items in a workgroup. The large register file halves this. */
  readonly maxGroupSize: number;
  readonly registerBytes: number;
  readonly hasLargeRegisterFile: boolean;
}

const KB = 1024;
const BLOCK_TIER = {
  subgroupSize: 16,
  hasBlockIo: true,
  hasDpas: true,
  callsDpasByName: false,
  hasF64: true,
  hasExtensions: true,
  slmBytes: 128 * KB,
  maxGroupSize: 1024,
  registerBytes: 64,
  hasLargeRegisterFile: true,
};
const DPAS_TIER = { ...BLOCK_TIER, subgroupSize: 8, hasBlockIo: false, slmBytes: 64 * KB, registerBytes: 32 };
const GENERIC_TIER = { ...DPAS_TIER, hasDpas: false };

const FAMILIES = {
  pvc: { ...BLOCK_TIER, ipVersions: ['12.60'] },
  bmg: { ...BLOCK_TIER, ipVersions: ['20.1', '20.2'] },
  lnl: { ...BLOCK_TIER, ipVersions: ['20.4'] },
  ptl: { ...BLOCK_TIER, ipVersions: ['30.0', '30.1'] },
  dg2: { ...DPAS_TIER, ipVersions: ['12.55', '12.56', '12.57'], hasF64: false },
  // Intel's compiler (IGC 2.40) refuses the SPIR-V extension for its DPAS.
  'arl-h': { ...DPAS_TIER, ipVersions: ['12.74'], callsDpasByName: true },
  mtl: { ...GENERIC_TIER, ipVersions: ['12.70', '12.71'] },
  tgl: { ...GENERIC_TIER, ipVersions: ['12.0'], hasF64: false, maxGroupSize: 512, hasLargeRegisterFile: false },
  generic: {
    ...GENERIC_TIER,
    ipVersions: [],
    subgroupSize: 16,
    hasF64: false,
    hasExtensions: false,
    slmBytes: 32 * KB,
    maxGroupSize: 512,
    hasLargeRegisterFile: false,
  },
} satisfies Record<TargetName, Omit<Target, 'name'>>;

export const TARGET_NAMES = Object.keys(FAMILIES) as TargetName[];

export function getTarget(name: unknown): Target {
  const known = checkChoice('the target', name, TARGET_NAMES);
  return { name: known, ...FAMILIES[known] };
}

/** The family of a GPU, from the IP word that Level Zero reports. */
export function targetOfIpVersion(word: number): Target | undefined {
  const version = `${word >>> 22}.${(word >>> 14) & 0xff}`;
  return TARGET_NAMES.map(getTarget).find((target) => target.ipVersions.includes(version));
}
