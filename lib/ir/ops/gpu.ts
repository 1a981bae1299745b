// Where a subgroup is, and how subgroups wait for each other.
import { BARRIER, INTEGER_SCALAR } from '../constraints';
import {
  choice,
  defineOp,
  INTEGER,
  one,
  type Choice,
  type Defined,
  type None,
  type OperandSpec,
} from '../op-definition';
import { INDEX, NBARRIER } from '../types';

export const DIMENSIONS = ['x', 'y', 'z'] as const;

export const tellsSubgroupsApart = ({ name }: { readonly name: string }): boolean =>
  ['gpu.subgroup_id', 'gpu.thread_id', 'gpu.global_id', 'gpu.block_dim'].includes(name);

const alongAxis = (opcode: number, summary: string): Defined<None, { dimension: Choice<typeof DIMENSIONS> }> =>
  defineOp({ opcode, summary, operands: {}, attributes: { dimension: choice(DIMENSIONS) }, results: () => [INDEX] });

const onBarrier = (opcode: number, summary: string): Defined<{ barrier: OperandSpec<'one', 'nbarrier'> }> =>
  defineOp({
    opcode,
    summary,
    operands: { barrier: one(BARRIER) },
    attributes: {},
    results: () => [],
    effect: 'synchronize',
  });

export const GPU_OPS = {
  'gpu.block_id': alongAxis(48, "The workgroup's place in the grid."),
  'gpu.grid_dim': alongAxis(49, 'The number of workgroups in the grid.'),
  'gpu.subgroup_id': defineOp({
    opcode: 50,
    summary: "The subgroup's number in its workgroup, with x counting fastest.",
    operands: {},
    attributes: {},
    results: () => [INDEX],
  }),
  'gpu.thread_id': alongAxis(51, "The subgroup's place in its workgroup. Lanes are never visible."),
  'gpu.block_dim': alongAxis(52, 'The number of subgroups in a workgroup.'),
  'gpu.global_id': alongAxis(53, "The subgroup's place in the grid: `block_id * block_dim + thread_id`."),
  'gpu.barrier': defineOp({
    opcode: 54,
    summary: 'Waits for every subgroup of the workgroup, and orders their accesses to memory.',
    operands: {},
    attributes: {},
    results: () => [],
    effect: 'synchronize',
  }),

  'xegpu.alloc_nbarrier': defineOp({
    opcode: 64,
    summary: 'Says how many split barriers the kernel uses. It has no effect.',
    operands: {},
    attributes: { nbarrier_num: INTEGER },
    results: () => [],
    effect: 'hint',
  }),
  'xegpu.init_nbarrier': defineOp({
    opcode: 65,
    summary: 'A split barrier of the whole workgroup, whatever `participants` says.',
    operands: { id: one(INTEGER_SCALAR), participants: one(INTEGER_SCALAR) },
    attributes: {},
    results: () => [NBARRIER],
  }),
  'xegpu.nbarrier_arrive': onBarrier(66, 'Says that this subgroup has reached the barrier, and goes on.'),
  'xegpu.nbarrier_wait': onBarrier(67, 'Waits until every subgroup has arrived at the barrier.'),
  'xegpu.compile_hint': defineOp({
    opcode: 68,
    summary: 'It has no effect.',
    operands: {},
    attributes: {},
    results: () => [],
    effect: 'hint',
  }),
};
