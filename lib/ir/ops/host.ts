// The ops that only host functions run.
import { ANY_MEMREF, ANY_TYPE, INDEX_SCALAR, MEMREF, SCALAR_OR_VECTOR } from '../constraints';
import { formatType } from '../format';
import {
  choice,
  type Complaint,
  defineOp,
  many,
  omittable,
  one,
  optional,
  TEXT,
  type Choice,
  type Defined,
  type Omittable,
  type OperandSpec,
} from '../op-definition';
import type { MemRefType, UnrankedType } from '../types';
import { checkAllocation } from './memref';
import { checkSameElement, resultType } from './rules';

export const PUNCTUATION = ['no_punctuation', 'newline', 'comma', 'open', 'close'] as const;

function checkCopy(source: MemRefType | UnrankedType, destination: MemRefType | UnrankedType): Complaint {
  const fits =
    source.kind === 'unranked' ||
    destination.kind === 'unranked' ||
    (source.shape.length === destination.shape.length &&
      source.shape.every((size, axis) => size === '?' || [size, '?'].includes(destination.shape[axis] ?? 0)));
  if (fits) return checkSameElement('the source and the destination', source, destination);
  return `the source and the destination must have one shape, but they are ${formatType(source)} and ${formatType(destination)}`;
}

type MemRefOperands<Names extends string> = Record<Names, OperandSpec<'one', 'memref' | 'unranked'>>;

const allocation = (
  opcode: number,
  summary: string,
): Defined<{ sizes: OperandSpec<'many', 'scalar'> }, { sharing: Omittable<Choice<readonly ['host_shared']>> }> =>
  defineOp({
    opcode,
    summary,
    stage: 'host',
    operands: { sizes: many(INDEX_SCALAR) },
    attributes: { sharing: omittable(choice(['host_shared'])) },
    results: MEMREF,
    effect: 'allocate',
    verify: (op) => checkAllocation(resultType(op) as MemRefType, op.operands.sizes),
  });

const release = (opcode: number, stage: 'host' | 'lowered', summary: string): Defined<MemRefOperands<'memref'>> =>
  defineOp({
    opcode,
    summary,
    stage,
    operands: { memref: one(ANY_MEMREF) },
    attributes: {},
    results: () => [],
    effect: 'write',
  });

const copy = (opcode: number, summary: string): Defined<MemRefOperands<'source' | 'destination'>> =>
  defineOp({
    opcode,
    summary,
    stage: 'host',
    operands: { source: one(ANY_MEMREF), destination: one(ANY_MEMREF) },
    attributes: {},
    results: () => [],
    effect: 'write',
    verify: ({ operands }) => checkCopy(operands.source.type, operands.destination.type),
  });

export const HOST_OPS = {
  'func.call': defineOp({
    opcode: 384,
    summary: 'Calls a host function, or one that the runtime supplies.',
    stage: 'host',
    operands: { arguments: many(ANY_TYPE) },
    attributes: { callee: TEXT },
    results: ANY_TYPE,
    hasManyResults: true,
    effect: 'write',
  }),
  'memref.alloca': allocation(385, 'New memory that lasts until the function returns.'),
  'memref.realloc': defineOp({
    opcode: 386,
    summary: 'A 1D memref of another size that begins with the same elements. The source is freed.',
    stage: 'host',
    operands: { source: one(MEMREF), sizes: many(INDEX_SCALAR) },
    attributes: {},
    results: MEMREF,
    effect: 'write',
    verify(op) {
      const [source, result] = [op.operands.source.type, resultType(op) as MemRefType];
      if (source.shape.length !== 1 || result.shape.length !== 1 || source.strides) {
        return `the source and the result must be dense and 1D, but they are ${formatType(source)} and ${formatType(result)}`;
      }
      return (
        checkSameElement('the source and the result', source, result) ?? checkAllocation(result, op.operands.sizes)
      );
    },
  }),
  'memref.dealloc': release(387, 'lowered', 'Frees memory. In a kernel it has no effect.'),
  'memref.copy': copy(388, 'Copies between memrefs of one shape.'),
  'memref.get_global': defineOp({
    opcode: 389,
    summary: 'The memory of a `memref.global`.',
    stage: 'host',
    operands: {},
    attributes: { name: TEXT },
    results: MEMREF,
  }),
  'gpu.alloc': allocation(390, 'New memory for kernels to use.'),
  'gpu.dealloc': release(391, 'host', 'Frees what `gpu.alloc` gave.'),
  'gpu.memcpy': copy(392, 'Copies to or from memory that kernels use. MLIR text has the destination first.'),
  'gpu.launch_func': defineOp({
    opcode: 393,
    summary: 'Runs a kernel and waits for it. `threads` counts subgroups.',
    stage: 'host',
    operands: { blocks: many(INDEX_SCALAR), threads: many(INDEX_SCALAR), arguments: many(ANY_TYPE) },
    attributes: { module: TEXT, kernel: TEXT },
    results: () => [],
    effect: 'write',
    verify: ({ operands: { blocks, threads } }) =>
      blocks.length === 3 && threads.length === 3
        ? undefined
        : `it needs 3 counts of blocks and 3 of threads, but got ${blocks.length} and ${threads.length}`,
  }),
  'vector.print': defineOp({
    opcode: 394,
    summary: 'Prints a value or a string, then its punctuation: by default a newline, and none after a string.',
    stage: 'host',
    operands: { source: optional(SCALAR_OR_VECTOR) },
    attributes: { punctuation: omittable(choice(PUNCTUATION)), stringLiteral: omittable(TEXT) },
    results: () => [],
    effect: 'write',
  }),
};
