import { formatPosition } from '../ir/location';
import type { Op } from '../ir/nodes';
import type { TargetName } from '../target/targets';

/** The registers that a kernel is estimated to need at the op where it needs most, and those that it has. */
export interface RegisterUse {
  readonly needed: number;
  readonly limit: number;
  readonly op: Op | undefined;
}

/** Nothing if the kernel fits. */
export function spillWarnings(kernelName: string, { needed, limit, op }: RegisterUse, target: TargetName): string[] {
  if (needed <= limit || !op) return [];
  const need = `needs about ${needed} registers at ${op.name}, but ${target} gives it ${limit}`;
  const remedy = 'Use smaller tiles, or spread them over more subgroups';
  const position = op.location();
  const place = position ? `\n${formatPosition(position, position.lineText)}` : '';
  return [`Kernel '${kernelName}' ${need}, so it may spill and be slow. ${remedy}.${place}`];
}
