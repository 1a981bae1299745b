import { at } from '../../ir/error';
import { elementCount, isStatic, type Shape, stridesOf } from '../../ir/types';
import { compileModule, type CompileOptions } from '../../runtime/compile';
import type { Target, TargetName } from '../../target/targets';
import { type OpSite, siteOf, type SourceOps } from '../source-ops';
import { type Ownership, ownershipOf } from './ownership';
import { type ExplainedOp, explainOps } from './paths';

export interface Usage {
  readonly needed: number;
  readonly limit: number;
}

export interface KernelFacts {
  readonly kernel: string;
  readonly target: TargetName;
  /** In a workgroup. */
  readonly subgroups: number;
  readonly subgroupSize: number;
  /** Every op, in the order that they were written. */
  readonly ops: readonly ExplainedOp[];
  /** For each subgroup: an estimate of what its vectors take at `op`, where most are live. */
  readonly registers: Usage & { readonly op: OpSite | null };
  /** In bytes, for each workgroup. */
  readonly slm: Usage;
  /** Which subgroup holds which part of each tile. */
  readonly tiles: readonly Ownership[];
  /** The parameters whose layout is known only at launch and was not given. It is taken to suit block IO. */
  readonly assumed: readonly string[];
}

export function gatherFacts(source: SourceOps, target: Target, subgroups: Shape, options: CompileOptions): KernelFacts {
  const { func } = source;
  const { report } = at(compileModule([{ func, subgroups, options }], target).kernels, 0);
  const fullest = report.registers.op && source.find(report.registers.op);
  const assumed = func.parameterNames.filter((name, position) => {
    const { type } = at(func.body.arguments, position);
    const isOpen = type.kind === 'memref' && type.shape.length > 1 && !isStatic([...type.shape, ...stridesOf(type)]);
    return isOpen && !Object.hasOwn(options.like ?? {}, name);
  });
  return {
    kernel: func.name,
    target: target.name,
    subgroups: elementCount(subgroups),
    subgroupSize: target.subgroupSize,
    ops: explainOps(source, report),
    registers: { ...report.registers, op: fullest && report.registers.needed > 0 ? siteOf(fullest) : null },
    slm: report.slm,
    tiles: ownershipOf(source),
    assumed,
  };
}
