import { allOps, type Func } from '../ir/nodes';
import type { Target } from '../target/targets';
import { blockForRegisters } from './block-for-registers';
import { workgroupToSubgroup } from './workgroup-to-subgroup';

type Pass = (func: Func, target: Target) => Func;

const GPU_PIPELINE: readonly Pass[] = [workgroupToSubgroup, blockForRegisters];

export function lowerForGpu(func: Func, target: Target): Func {
  return GPU_PIPELINE.reduce((lowered, pass) => pass(lowered, target), func);
}

/** The emulator runs a workgroup's values whole, unless its subgroups tell themselves apart. */
export function lowerForCpu(func: Func): Func {
  return allOps(func.body).some((op) => op.name === 'gpu.subgroup_id') ? workgroupToSubgroup(func) : func;
}
