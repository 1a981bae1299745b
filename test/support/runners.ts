// Every way to run a kernel: on each device, and on the CPU as each stage of the passes leaves it.
import { Kernel } from '../../lib';
import { verifyKernel } from '../../lib/ir/verify-kernel';
import { lowerToStage, type Stage } from '../../lib/passes/pipeline';
import { getTarget } from '../../lib/target/targets';
import { DEVICES } from './devices';
import { onDevice, type Runner } from './kernel-case';

/** `subgroups` must be given, since a distributed kernel has no wg_map left to tell it. */
function atStage(stage: Stage, subgroups: number): Runner {
  return {
    name: stage,
    device: 'cpu',
    launch(built, grid, args) {
      const lowered = lowerToStage(built.func, stage, getTarget('bmg'));
      verifyKernel(lowered);
      return new Kernel(lowered).launch({ grid, subgroups }, ...args);
    },
  };
}

export const allRunners = (subgroups = 1): Runner[] => [
  ...DEVICES.map(onDevice),
  atStage('subgroup', subgroups),
  atStage('blocked', subgroups),
];
