// Where a subgroup is, and how subgroups wait for each other.
import type { IntegerType } from '../ir/elements';
import type { DIMENSIONS } from '../ir/ops/gpu';
import { scalarType } from '../ir/types';
import type { Trace } from './trace';
import type { NBarrier, Scalar } from './values';

type AlongAxis = (dimension: (typeof DIMENSIONS)[number]) => Scalar<'index'>;

export interface GpuOps {
  /** The workgroup's place in the grid. */
  readonly blockId: AlongAxis;
  /** The number of workgroups in the grid. */
  readonly gridDim: AlongAxis;
  /** The subgroup's place in its workgroup. Lanes are never visible. */
  readonly threadId: AlongAxis;
  /** The number of subgroups in a workgroup. */
  readonly blockDim: AlongAxis;
  /** The subgroup's place in the grid: `blockId * blockDim + threadId`. */
  readonly globalId: AlongAxis;
  /** The subgroup's number in its workgroup, with x counting fastest. */
  readonly subgroupId: () => Scalar<'index'>;
  /** Waits for every subgroup of the workgroup, and orders their accesses to memory. */
  readonly barrier: () => void;
  /** Says how many split barriers the kernel uses. It has no effect. */
  readonly allocNbarrier: (count: number) => void;
  /** A split barrier of the whole workgroup, whatever `participants` says. */
  readonly initNbarrier: (id: Scalar<IntegerType> | number, participants: Scalar<IntegerType> | number) => NBarrier;
  /** Says that this subgroup has reached the barrier, and goes on. */
  readonly nbarrierArrive: (barrier: NBarrier) => void;
  /** Waits until every subgroup has arrived at the barrier. */
  readonly nbarrierWait: (barrier: NBarrier) => void;
  /** It has no effect. */
  readonly compileHint: () => void;
}

export function gpuOps(trace: Trace): GpuOps {
  const alongAxis =
    (name: `gpu.${'block_id' | 'grid_dim' | 'thread_id' | 'block_dim' | 'global_id'}`): AlongAxis =>
    (dimension) =>
      trace.begin(name).finish({ attributes: { dimension } });

  return {
    blockId: alongAxis('gpu.block_id'),
    gridDim: alongAxis('gpu.grid_dim'),
    threadId: alongAxis('gpu.thread_id'),
    blockDim: alongAxis('gpu.block_dim'),
    globalId: alongAxis('gpu.global_id'),
    subgroupId: () => trace.begin('gpu.subgroup_id').finish(),
    barrier: () => trace.begin('gpu.barrier').finish(),
    allocNbarrier: (count) => trace.begin('xegpu.alloc_nbarrier').finish({ attributes: { nbarrier_num: count } }),
    initNbarrier(id, participants) {
      const op = trace.begin('xegpu.init_nbarrier');
      op.operand('id', id, scalarType('i8'));
      op.operand('participants', participants, scalarType('i8'));
      return op.finish();
    },
    nbarrierArrive: (barrier) => trace.begin('xegpu.nbarrier_arrive').finish({ operands: { barrier } }),
    nbarrierWait: (barrier) => trace.begin('xegpu.nbarrier_wait').finish({ operands: { barrier } }),
    compileHint: () => trace.begin('xegpu.compile_hint').finish(),
  };
}
