import { checkChoice, checkCounts } from '../ir/arguments';
import { ELEMENT_TYPES, type ElementType, type Literal } from '../ir/elements';
import { invalidArgument } from '../ir/error';
import { toLiteral } from '../ir/literals';
import { INTEGER_PREDICATES } from '../ir/ops/arith';
import { DIMENSIONS } from '../ir/ops/gpu';
import { scalarType, type Shape, vectorType } from '../ir/types';
import { type Trace, traced } from './trace';
import type { Index, MemRef, Scalar, Vector } from './values';

const INDEX_OPS = ['addi', 'subi', 'muli', 'divsi', 'divui', 'remsi', 'remui', 'minsi', 'maxsi'] as const;

type Dimension = (typeof DIMENSIONS)[number];

/** The `arith` ops on indices, under their MLIR names. They wrap at 64 bits. */
type IndexOps = Readonly<Record<(typeof INDEX_OPS)[number], (lhs: Index, rhs: Index) => Scalar<'index'>>>;

export interface ScalarOps extends IndexOps {
  /** A number, or with a shape a vector that holds it in every element. */
  readonly constant: {
    <E extends ElementType>(value: number | bigint, dtype: E): Scalar<E>;
    <E extends ElementType, const S extends Shape>(value: number | bigint, dtype: E, shape: S): Vector<E, S>;
  };
  readonly cmpi: (predicate: (typeof INTEGER_PREDICATES)[number], lhs: Index, rhs: Index) => Scalar<'i1'>;
  /** The workgroup's place in the grid. */
  readonly blockId: (dimension: Dimension) => Scalar<'index'>;
  /** The number of workgroups in the grid. */
  readonly gridDim: (dimension: Dimension) => Scalar<'index'>;
  /** The subgroup's number in its workgroup. */
  readonly subgroupId: () => Scalar<'index'>;
  /** The size of one axis of a memref. */
  readonly dim: (source: MemRef, axis: Index) => Scalar<'index'>;
}

export function checkLiteralOption(name: string, given: unknown, element: ElementType): Literal {
  if (typeof given !== 'number' && typeof given !== 'bigint') throw invalidArgument(name, 'a number', given);
  return toLiteral(given, element);
}

export function scalarOps(trace: Trace): ScalarOps {
  const pair = (lhs: Index, rhs: Index) => ({
    lhs: trace.operand('the left operand', lhs),
    rhs: trace.operand('the right operand', rhs),
  });
  const alongGrid = (name: 'gpu.block_id' | 'gpu.grid_dim') => (dimension: Dimension) =>
    traced(
      trace.here().value(name, {}, { attributes: { dimension: checkChoice('the dimension', dimension, DIMENSIONS) } }),
    );
  const indexOps = INDEX_OPS.map((name) => [
    name,
    (lhs: Index, rhs: Index) => traced(trace.here().value(`arith.${name}`, pair(lhs, rhs))),
  ]);

  return {
    ...(Object.fromEntries(indexOps) as IndexOps),
    constant(value: number | bigint, dtype: ElementType, shape?: Shape) {
      const element = checkChoice('the dtype', dtype, ELEMENT_TYPES);
      const type = shape ? vectorType(checkCounts('the shape', shape, { least: 1 }), element) : scalarType(element);
      const attributes = { value: [checkLiteralOption('the value', value, element)] };
      return traced(trace.here().value('arith.constant', {}, { type, attributes }));
    },
    cmpi(predicate, lhs, rhs) {
      const attributes = { predicate: checkChoice('the predicate', predicate, INTEGER_PREDICATES) };
      return traced(trace.here().value('arith.cmpi', pair(lhs, rhs), { attributes }));
    },
    blockId: alongGrid('gpu.block_id'),
    gridDim: alongGrid('gpu.grid_dim'),
    subgroupId: () => traced(trace.here().value('gpu.subgroup_id', {})),
    dim: (source, axis) =>
      traced(
        trace
          .here()
          .value('memref.dim', { source: trace.operand('the source', source), axis: trace.operand('the axis', axis) }),
      ),
  };
}
