// Every way to run a kernel: on each device, and on the CPU as each pass leaves it.
import { Kernel } from '../../lib';
import { verifyKernel } from '../../lib/ir/verify-kernel';
import { blockForRegisters } from '../../lib/passes/block-for-registers';
import { workgroupToSubgroup } from '../../lib/passes/workgroup-to-subgroup';
import { getTarget } from '../../lib/target/targets';
import { DEVICES } from './devices';
import { onDevice, type Runner } from './kernel-case';

type Func = Kernel['func'];

/** `subgroups` must be given, since a distributed kernel has no wg_map left to tell it. */
function afterPasses(name: string, lower: (func: Func) => Func, subgroups: number): Runner {
  return {
    name,
    device: 'cpu',
    launch(built, grid, args) {
      const lowered = lower(built.func);
      verifyKernel(lowered);
      return new Kernel(lowered).launch({ grid, subgroups }, ...args);
    },
  };
}

export const allRunners = (subgroups = 1): Runner[] => [
  ...DEVICES.map(onDevice),
  afterPasses('distributed', workgroupToSubgroup, subgroups),
  afterPasses('blocked', (func) => blockForRegisters(workgroupToSubgroup(func), getTarget('bmg')), subgroups),
];
