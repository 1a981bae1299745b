// The ops that compiled code hands to JavaScript: those that do much at once, or are seldom in an inner loop.
import { byteSize, type Literal } from '../ir/elements';
import { at, present } from '../ir/error';
import { keptAxes } from '../ir/memref-layout';
import type { Op, Value } from '../ir/nodes';
import type { OpName } from '../ir/ops';
import { resultType } from '../ir/ops/rules';
import type { Extent, MemRefType, Shape } from '../ir/types';
import { Fault } from './fault';
import { type Allocation, toPointer } from './heap';
import type { HostValue, Machine } from './machine';
import { allocateMemref, copyMemref, gather, type Memref, scatter, spanBytes } from './memref';
import { formatScalar, formatVector, PUNCTUATION_TEXT } from './printing';
import { baseOf, cast, collapse, expand, reinterpret, subview, transpose, view } from './views';

/** What an op's operands are this time. */
export class Operands {
  constructor(
    private readonly positions: ReadonlyMap<Value, number>,
    private readonly values: readonly HostValue[],
  ) {}

  any(operand: Value): HostValue {
    return at(this.values, present(this.positions.get(operand), 'an operand'));
  }

  memref(operand: Value): Memref {
    return this.any(operand) as Memref;
  }

  count(role: string, operand: Value): number {
    const value = this.any(operand) as bigint;
    if (value >= 0n && value <= Number.MAX_SAFE_INTEGER) return Number(value);
    throw new Fault(`${role} must ${value < 0n ? 'not be negative' : 'be below 2^53'}, but got ${value}`);
  }

  /** `extents`, with the next of `operands` for each `'?'`. */
  counts(role: string, extents: readonly Extent[], operands: readonly Value[]): Shape {
    let next = 0;
    return extents.map((extent) => (extent === '?' ? this.count(role, at(operands, next++)) : extent));
  }
}

export type Service<Name extends OpName> = (op: Op<Name>, operands: Operands, machine: Machine) => HostValue[];

type Sized = Op<
  'memref.alloc' | 'memref.alloca' | 'memref.realloc' | 'gpu.alloc' | 'memref.view' | 'memref.expand_shape'
>;

const resultShape = (op: Sized, operands: Operands): Shape =>
  operands.counts('the sizes', (resultType(op) as MemRefType).shape, op.operands.sizes);

function allocate(op: Sized, operands: Operands, { heap }: Machine, kind: Allocation['kind'] = 'heap'): Memref {
  return allocateMemref(heap, resultType(op).element, resultShape(op, operands), kind);
}

function release({ allocation }: Memref, { heap }: Machine): [] {
  if (allocation.kind !== 'heap') {
    throw new Fault(`the memory of ${allocation.kind === 'stack' ? 'an alloca' : 'a global'} cannot be freed`);
  }
  heap.free(allocation);
  return [];
}

const deallocate: Service<'memref.dealloc' | 'gpu.dealloc'> = (op, operands, machine) =>
  release(operands.memref(op.operands.memref), machine);

const copy: Service<'memref.copy' | 'gpu.memcpy'> = (op, operands, { heap }) => {
  copyMemref(heap, operands.memref(op.operands.source), operands.memref(op.operands.destination));
  return [];
};

function sliceOf(op: Op<'memref.subview' | 'memref.reinterpret_cast'>, operands: Operands): [Shape, Shape, Shape] {
  return [
    operands.counts('the offsets', op.attributes.static_offsets, op.operands.offsets),
    operands.counts('the sizes', op.attributes.static_sizes, op.operands.sizes),
    operands.counts('the strides', op.attributes.static_strides, op.operands.strides),
  ];
}

export const SERVICES = {
  'memref.alloc': (op, operands, machine) => [allocate(op, operands, machine)],
  'gpu.alloc': (op, operands, machine) => [allocate(op, operands, machine)],
  'memref.alloca': (op, operands, machine) => [machine.addToFrame(allocate(op, operands, machine, 'stack'))],
  'memref.realloc'(op, operands, machine) {
    const [source, result] = [operands.memref(op.operands.source), allocate(op, operands, machine)];
    const kept = { ...result, shape: [Math.min(spanBytes(source), spanBytes(result)) / byteSize(result.element)] };
    scatter(machine.heap, kept, gather(machine.heap, { ...source, shape: kept.shape }));
    release(source, machine);
    return [result];
  },
  'memref.dealloc': deallocate,
  'gpu.dealloc': deallocate,
  'memref.copy': copy,
  'gpu.memcpy': copy,
  'memref.get_global': (op, _, machine) => [machine.global(op.attributes.name)],

  'memref.view'(op, operands) {
    const [source, shift] = [operands.memref(op.operands.source), operands.count('the shift', op.operands.shift)];
    return [view(source, shift, resultType(op).element, resultShape(op, operands))];
  },
  'memref.subview'(op, operands) {
    const kept = present(keptAxes(op.attributes.static_sizes, (resultType(op) as MemRefType).shape));
    return [subview(operands.memref(op.operands.source), ...sliceOf(op, operands), kept)];
  },
  'memref.reinterpret_cast'(op, operands) {
    const [offsets, shape, strides] = sliceOf(op, operands);
    return [reinterpret(operands.memref(op.operands.source), at(offsets, 0), shape, strides)];
  },
  'memref.cast'(op, operands) {
    const [source, type] = [operands.memref(op.operands.source), resultType(op)];
    return [type.kind === 'memref' ? cast(source, type) : source];
  },
  'memref.transpose': (op, operands) => [transpose(operands.memref(op.operands.source), op.attributes.permutation)],
  'memref.expand_shape': (op, operands) => [
    expand(operands.memref(op.operands.source), op.attributes.groups, resultShape(op, operands)),
  ],
  'memref.collapse_shape': (op, operands) => [collapse(operands.memref(op.operands.source), op.attributes.groups)],
  'memref.extract_aligned_pointer_as_index': (op, operands) => [toPointer(operands.memref(op.operands.source).base)],
  'memref.extract_strided_metadata'(op, operands) {
    const source = operands.memref(op.operands.source);
    return [baseOf(source), ...[source.offset, ...source.shape, ...source.strides].map(BigInt)];
  },

  'gpu.launch_func'(op, operands, { launcher, heap }) {
    const grid = op.operands.blocks.map((count) => operands.count('the counts of blocks', count));
    const subgroups = op.operands.threads.map((count) => operands.count('the counts of threads', count));
    const args = op.operands.arguments.map((argument) => operands.any(argument) as Literal | Memref);
    launcher.launch(op, { grid, subgroups }, args, heap);
    return [];
  },

  'vector.print'({ operands: { source }, attributes: { stringLiteral, punctuation } }, operands, { write }) {
    let text = stringLiteral ?? '';
    if (source?.type.kind === 'scalar') text += formatScalar(operands.any(source) as Literal, source.type.element);
    if (source?.type.kind === 'vector') {
      text += formatVector(operands.any(source) as Literal[], source.type.shape, source.type.element);
    }
    write(text + PUNCTUATION_TEXT[punctuation ?? (stringLiteral === undefined ? 'newline' : 'no_punctuation')]);
    return [];
  },
} satisfies { [Name in OpName]?: Service<Name> };
