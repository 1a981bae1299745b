// The memref ops that kernels and host functions share.
import { ANY_MEMREF, INDEX_SCALAR, MEMREF, SCALAR } from '../constraints';
import { at } from '../error';
import { formatList, formatType } from '../format';
import { collapsedLayout, expandedLayout, groupsOf, keptAxes, subviewLayout, transposedLayout } from '../memref-layout';
import type { Value } from '../nodes';
import { type Complaint, defineOp, EXTENTS, INTEGERS, many, one } from '../op-definition';
import { elementCount, type Extent, INDEX, isStatic, type MemRefType, scalarType, stridesOf } from '../types';
import { byteSize } from '../elements';
import { checkIndexCount, checkIs, checkMixed, checkPermutation, checkSameElement, resultType } from './rules';

const memrefResult = (op: { readonly results: readonly Value[] }): MemRefType => resultType(op) as MemRefType;

/** Holds each size, stride and offset of `stated` against that of `actual`. Strides of axes of size 1 mean nothing. */
function agrees(stated: MemRefType, actual: MemRefType, fits: (stated: Extent, actual: Extent) => boolean): boolean {
  const [statedStrides, actualStrides] = [stridesOf(stated), stridesOf(actual)];
  return (
    stated.element === actual.element &&
    Boolean(stated.inSlm) === Boolean(actual.inSlm) &&
    stated.shape.length === actual.shape.length &&
    fits(stated.offset ?? 0, actual.offset ?? 0) &&
    stated.shape.every(
      (size, axis) =>
        fits(size, at(actual.shape, axis)) && (size === 1 || fits(at(statedStrides, axis), at(actualStrides, axis))),
    )
  );
}

/** The stated type may know less than the actual one, but nothing else. */
function checkResult(stated: MemRefType, actual: MemRefType): Complaint {
  if (agrees(stated, actual, (claim, fact) => claim === '?' || claim === fact)) return undefined;
  return `the result must be ${formatType(actual)}, but it is ${formatType(stated)}`;
}

/** For the ops that make a dense memref from its dynamic sizes. */
export function checkAllocation(type: MemRefType, sizes: readonly Value[]): Complaint {
  const { shape, element, inSlm } = type;
  return checkMixed('the sizes', shape, sizes) ?? checkResult(type, { kind: 'memref', shape, element, inSlm });
}

function checkGroups(
  groups: readonly number[],
  narrow: readonly Extent[] | undefined,
  wide: readonly Extent[],
): Complaint {
  const covers =
    groups.length === 0 ? wide.every((size) => size === 1) : groups.reduce((sum, n) => sum + n) === wide.length;
  if (covers && groups.every((length) => length > 0) && groups.length === (narrow ?? groups).length) return undefined;
  return `the groups must share out the ${wide.length} axes of ${formatList(wide)}, one group for each other axis, but have ${formatList(groups)} axes`;
}

const SLICE = {
  operands: { offsets: many(INDEX_SCALAR), sizes: many(INDEX_SCALAR), strides: many(INDEX_SCALAR) },
  attributes: { static_offsets: EXTENTS, static_sizes: EXTENTS, static_strides: EXTENTS },
} as const;

function checkSlice(
  operands: Record<keyof typeof SLICE.operands, readonly Value[]>,
  attributes: Record<keyof typeof SLICE.attributes, readonly Extent[]>,
): Complaint {
  return (
    checkMixed('the offsets', attributes.static_offsets, operands.offsets) ??
    checkMixed('the sizes', attributes.static_sizes, operands.sizes) ??
    checkMixed('the strides', attributes.static_strides, operands.strides)
  );
}

export const MEMREF_OPS = {
  'memref.dim': defineOp({
    opcode: 80,
    summary: 'The size of one axis of a memref.',
    operands: { source: one(MEMREF), axis: one(INDEX_SCALAR) },
    attributes: {},
    results: () => [INDEX],
  }),

  'memref.alloc': defineOp({
    opcode: 81,
    summary:
      'New memory. In a kernel it is in space 3, has a static shape, and is one buffer that the workgroup shares.',
    operands: { sizes: many(INDEX_SCALAR) },
    attributes: {},
    results: MEMREF,
    effect: 'allocate',
    verify: (op) => checkAllocation(memrefResult(op), op.operands.sizes),
  }),

  'memref.load': defineOp({
    opcode: 82,
    summary: 'Reads one element. An index out of bounds is an error.',
    operands: { source: one(MEMREF), indices: many(INDEX_SCALAR) },
    attributes: {},
    results: ({ operands }) => [scalarType(operands.source.type.element)],
    effect: 'read',
    verify: ({ operands: { source, indices } }) => checkIndexCount(source.type, indices),
  }),

  'memref.store': defineOp({
    opcode: 83,
    summary: 'Writes one element. An index out of bounds is an error.',
    operands: { value: one(SCALAR), destination: one(MEMREF), indices: many(INDEX_SCALAR) },
    attributes: {},
    results: () => [],
    effect: 'write',
    verify: ({ operands: { value, destination, indices } }) =>
      checkIndexCount(destination.type, indices) ??
      checkIs('the value', value.type, scalarType(destination.type.element)),
  }),

  'memref.view': defineOp({
    opcode: 84,
    summary: 'A dense memref of any element type, laid over bytes from `shift` on.',
    operands: { source: one(MEMREF), shift: one(INDEX_SCALAR), sizes: many(INDEX_SCALAR) },
    attributes: {},
    results: MEMREF,
    verify(op) {
      const { source, sizes } = op.operands;
      const result = memrefResult(op);
      const [bytes = '?'] = source.type.shape;
      const complaint =
        checkIs('the source', source.type, { kind: 'memref', shape: [bytes], element: 'i8', inSlm: result.inSlm }) ??
        checkAllocation(result, sizes);
      const needed = isStatic(result.shape) ? elementCount(result.shape) * byteSize(result.element) : 0;
      if (complaint !== undefined || bytes === '?' || needed <= bytes) return complaint;
      return `${formatType(result)} takes ${needed} bytes, but the source has ${bytes}`;
    },
  }),

  'memref.subview': defineOp({
    opcode: 85,
    summary: 'A strided part of a memref, with any axes of size 1 dropped. Reaching outside the source is an error.',
    operands: { source: one(MEMREF), ...SLICE.operands },
    attributes: SLICE.attributes,
    results: MEMREF,
    verify(op) {
      const source = op.operands.source.type;
      const { static_offsets: offsets, static_sizes: sizes, static_strides: steps } = op.attributes;
      const complaint =
        checkSlice(op.operands, op.attributes) ??
        checkIndexCount(source, offsets, 'offsets') ??
        checkIndexCount(source, sizes, 'sizes') ??
        checkIndexCount(source, steps, 'strides');
      if (complaint !== undefined) return complaint;
      const whole = subviewLayout(source, offsets, sizes, steps);
      const kept = keptAxes(sizes, memrefResult(op).shape);
      if (!kept)
        return `the result must have the sizes ${formatList(sizes)}, less any ones, but it is ${formatType(resultType(op))}`;
      const keep = (extents: readonly Extent[]): Extent[] => kept.map((axis) => at(extents, axis));
      return checkResult(memrefResult(op), { ...whole, shape: keep(sizes), strides: keep(stridesOf(whole)) });
    },
  }),

  'memref.transpose': defineOp({
    opcode: 86,
    summary: "The same memory with its axes reordered: axis n is the source's axis `permutation[n]`.",
    operands: { source: one(MEMREF) },
    attributes: { permutation: INTEGERS },
    results: MEMREF,
    verify: (op) =>
      checkPermutation(op.attributes.permutation, op.operands.source.type.shape.length) ??
      checkResult(memrefResult(op), transposedLayout(op.operands.source.type, op.attributes.permutation)),
  }),

  'memref.cast': defineOp({
    opcode: 87,
    summary: 'The same memref under a type that knows more or less of it. A claim that proves false is an error.',
    operands: { source: one(ANY_MEMREF) },
    attributes: {},
    results: ANY_MEMREF,
    verify(op) {
      const [source, result] = [op.operands.source.type, resultType(op)];
      if (source.kind !== 'memref' || result.kind !== 'memref')
        return checkSameElement('the source and the result', source, result);
      if (agrees(result, source, (one, other) => one === '?' || other === '?' || one === other)) return undefined;
      return `${formatType(source)} can never be a ${formatType(result)}`;
    },
  }),

  'memref.reinterpret_cast': defineOp({
    opcode: 88,
    summary: "The source's allocation under a new offset, sizes and strides. Reaching outside it is an error.",
    operands: { source: one(ANY_MEMREF), ...SLICE.operands },
    attributes: SLICE.attributes,
    results: MEMREF,
    verify(op) {
      const source = op.operands.source.type;
      const { static_offsets: offsets, static_sizes: shape, static_strides: strides } = op.attributes;
      if (offsets.length !== 1 || shape.length !== strides.length) {
        return `it takes one offset and a stride for each size, but got ${[offsets, shape, strides].map(formatList).join(', ')}`;
      }
      const actual: MemRefType = { ...source, kind: 'memref', shape, strides, offset: at(offsets, 0) };
      return checkSlice(op.operands, op.attributes) ?? checkResult(memrefResult(op), actual);
    },
  }),

  'memref.expand_shape': defineOp({
    opcode: 89,
    summary: "Splits axis n into `groups[n]` axes. `sizes` are the result's dynamic sizes.",
    operands: { source: one(MEMREF), sizes: many(INDEX_SCALAR) },
    attributes: { groups: INTEGERS },
    results: MEMREF,
    verify(op) {
      const { source, sizes } = op.operands;
      const { groups } = op.attributes;
      const result = memrefResult(op);
      const complaint =
        checkGroups(groups, source.type.shape, result.shape) ?? checkMixed('the sizes', result.shape, sizes);
      if (complaint !== undefined) return complaint;
      for (const [axis, group] of groupsOf(result.shape, groups).entries()) {
        const size = at(source.type.shape, axis);
        if (size !== '?' && isStatic(group) && elementCount(group) !== size)
          return `an axis of ${size} cannot split into ${formatList(group)}`;
      }
      return checkResult(result, expandedLayout(source.type, groups, result.shape));
    },
  }),

  'memref.collapse_shape': defineOp({
    opcode: 90,
    summary: 'Merges each run of `groups[n]` axes into one. They must step through memory as one axis.',
    operands: { source: one(MEMREF) },
    attributes: { groups: INTEGERS },
    results: MEMREF,
    verify(op) {
      const source = op.operands.source.type;
      const complaint = checkGroups(op.attributes.groups, undefined, source.shape);
      if (complaint !== undefined) return complaint;
      const actual = collapsedLayout(source, op.attributes.groups);
      return actual
        ? checkResult(memrefResult(op), actual)
        : `the axes that it merges are not contiguous in ${formatType(source)}`;
    },
  }),

  'memref.extract_aligned_pointer_as_index': defineOp({
    opcode: 91,
    summary: "The address of the source's allocation, which `init_tile` takes once it is cast to i64.",
    operands: { source: one(ANY_MEMREF) },
    attributes: {},
    results: () => [INDEX],
  }),

  'memref.extract_strided_metadata': defineOp({
    opcode: 92,
    summary: "The source's allocation as a 0D memref, then its offset, sizes and strides.",
    operands: { source: one(MEMREF) },
    attributes: {},
    results({ operands }) {
      const { element, inSlm, shape } = operands.source.type;
      return [{ kind: 'memref', shape: [], element, inSlm }, INDEX, ...[...shape, ...shape].map(() => INDEX)];
    },
  }),
};
