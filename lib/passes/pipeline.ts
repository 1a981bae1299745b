import { allOps, type Func, type Op } from '../ir/nodes';
import { tellsSubgroupsApart } from '../ir/ops/gpu';
import { mappedSubgroups } from '../ir/wg-maps';
import { getTarget, type Target } from '../target/targets';
import { blockForRegisters } from './block-for-registers';
import { canonicalize } from './canonicalize';
import { vectorToTile } from './vector-to-tile';
import { inferWgMaps } from './workgroup/infer-wg-maps';
import { workgroupToSubgroup } from './workgroup/workgroup-to-subgroup';

export const STAGES = ['xetile', 'subgroup', 'blocked'] as const;
export type Stage = (typeof STAGES)[number];

export interface Pass {
  readonly name: string;
  /** The stage that it helps to reach. */
  readonly stage: Stage;
  readonly run: (func: Func, target: Target) => Func;
}

/** In order. What each gives is a kernel that verifies, prints and computes what the one before it did. */
export const PASSES: readonly Pass[] = [
  { name: 'vector-to-tile', stage: 'xetile', run: vectorToTile },
  { name: 'infer-wg-maps', stage: 'xetile', run: inferWgMaps },
  { name: 'canonicalize', stage: 'xetile', run: canonicalize },
  { name: 'workgroup-to-subgroup', stage: 'subgroup', run: workgroupToSubgroup },
  { name: 'canonicalize', stage: 'subgroup', run: canonicalize },
  { name: 'block-for-registers', stage: 'blocked', run: blockForRegisters },
  { name: 'canonicalize', stage: 'blocked', run: canonicalize },
];

export function lowerToStage(func: Func, stage: Stage, target: Target): Func {
  const passes = PASSES.filter((pass) => STAGES.indexOf(pass.stage) <= STAGES.indexOf(stage));
  return passes.reduce((lowered, { run }) => run(lowered, target), func);
}

export const lowerForGpu = (func: Func, target: Target): Func => lowerToStage(func, 'blocked', target);

/** Only blocking looks at the target. */
const ANY_TARGET = getTarget('generic');

/** Whether it matters to this op that there are several subgroups. */
function isPerSubgroup(op: Op): boolean {
  if (op.name === 'xetile.atomic_rmw') return !op.operands.tile.type.wgMap;
  return tellsSubgroupsApart(op);
}

/** The emulator runs a workgroup's values whole, unless its subgroups also work on their own. */
export function lowerForCpu(func: Func): Func {
  const lowered = lowerToStage(func, 'xetile', ANY_TARGET);
  const isMixed = mappedSubgroups(lowered) !== undefined && allOps(lowered.body).some(isPerSubgroup);
  return isMixed ? lowerToStage(lowered, 'subgroup', ANY_TARGET) : lowered;
}
