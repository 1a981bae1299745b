// The target record of a GPU: what it says of itself, and for the rest what is known of its family.
import { getTarget, type Target, targetOfIpVersion } from '../target/targets';
import type { GpuInfo } from './addon';

/** 2D block IO is defined for no other size. */
const BLOCK_IO_LANES = 16;

/** For a GPU that is newer than the table, or whose driver is too old to name it. */
function nearestFamily({ hasBlockIo, hasDpas, subgroupSize }: GpuInfo): Target {
  if (hasBlockIo || hasDpas) return getTarget(subgroupSize === BLOCK_IO_LANES ? 'ptl' : 'dg2');
  // A register holds 32 bits for each lane of the smallest sub-group, and every Intel driver has Intel's shuffles.
  return { ...getTarget('generic'), hasExtensions: true, registerBytes: 4 * subgroupSize };
}

export function recordOf(info: GpuInfo): Target {
  const known = targetOfIpVersion(info.ipVersion);
  const family = known ?? nearestFamily(info);
  const { subgroupSize } = info;
  // Where the table denies a feature that the hardware has, the driver's compiler refuses it.
  const has = (feature: 'hasBlockIo' | 'hasDpas' | 'hasF64'): boolean => info[feature] && (known?.[feature] ?? true);
  return {
    ...family,
    subgroupSize,
    hasBlockIo: has('hasBlockIo') && subgroupSize === BLOCK_IO_LANES,
    hasDpas: has('hasDpas'),
    hasF64: has('hasF64'),
    slmBytes: info.slmBytes || family.slmBytes,
    maxGroupSize: info.maxGroupSize || family.maxGroupSize,
  };
}

/** In the order in which they are given up. */
const FEATURES = { hasBlockIo: '2D block IO', hasDpas: 'DPAS', hasExtensions: "Intel's sub-group extensions" } as const;
const FEATURE_FIELDS = Object.keys(FEATURES) as (keyof typeof FEATURES)[];

/** The names of the features that a record has and could do without. */
export const featuresOf = (record: Target): string[] =>
  FEATURE_FIELDS.filter((field) => record[field]).map((field) => FEATURES[field]);

export const describeRecord = (record: Target): string =>
  [record.name, `sub-group ${record.subgroupSize}`, ...featuresOf(record)].join(', ');

/** The record, and then the same with one feature less each time. */
export function tiersFrom(record: Target): Target[] {
  const field = FEATURE_FIELDS.find((candidate) => record[candidate]);
  return field ? [record, ...tiersFrom({ ...record, [field]: false })] : [record];
}
