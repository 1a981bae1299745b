import { formatList } from '../../ir/format';
import { groupsOf } from '../../ir/memref-layout';
import { operandGroup } from '../../ir/nodes';
import type { OpName } from '../../ir/ops';
import { resultType } from '../../ir/ops/rules';
import type { MemRefType } from '../../ir/types';
import { formatProjection, projectionOf, readAffineMap, readBareAffineMap } from '../affine-map';
import { readArray, readExtents, readIntegers } from '../attributes';
import { form, formatMixed, maybe, mixedList, type Piece, type SyntaxTable } from '../form';
import type { OpReader } from '../op-reader';
import type { Reader } from '../reader';
import { excerpt } from '../scanner';

const ALLOCATION = {
  form: form`(%sizes...) ${maybe(form`[%symbols...]`)} $attributes : $result`,
  operands: 'sizes... symbols...',
};

const PERMUTATION: Piece = {
  parse: (op) => op.attributes.set('permutation', readBareAffineMap(op.text)),
  print({ attributes }) {
    const axes = attributes.permutation as number[];
    return formatProjection(axes.length, axes);
  },
};

const readReassociation = (text: Reader): number[][] => readArray(text, readIntegers);

const REASSOCIATION: Piece = {
  parse: (op) => op.attributes.set('reassociation', readReassociation(op.text)),
  print({ attributes }) {
    const lengths = attributes.groups as number[];
    const axes = Array.from({ length: lengths.reduce((sum, length) => sum + length, 0) }, (_, axis) => axis);
    return `[${groupsOf(axes, lengths).map(formatList).join(', ')}]`;
  },
};

function decodeGroups(op: OpReader): void {
  const groups = op.need('reassociation', readReassociation);
  const axes = groups.flat();
  if (axes.some((axis, position) => axis !== position)) {
    throw op.error(`the groups must list the axes in order from 0, but they list ${excerpt(formatList(axes))}`);
  }
  op.attributes.set(
    'groups',
    groups.map((group) => group.length),
  );
}

const OUTPUT_SHAPE: Piece = {
  parse: maybe(form`output_shape ${mixedList('sizes', 'static_output_shape')}`).parse,
  print: (op, writer) =>
    `output_shape ${formatMixed((resultType(op) as MemRefType).shape, operandGroup(op, 'sizes'), writer)}`,
};

/** The op table has a value for just the sizes that are dynamic in the result's type. */
function decodeOutputShape(op: OpReader): void {
  const written = op.take('static_output_shape', readExtents);
  const [result] = op.resultTypes ?? [];
  if (!written || result?.kind !== 'memref') return;
  const { shape } = result;
  const values = op.values('sizes');
  if (written.length !== shape.length || written.some((size, axis) => size !== shape[axis] && shape[axis] !== '?')) {
    throw op.error(
      `output_shape must be ${formatList(shape)}, like the result, but it is ${excerpt(formatList(written))}`,
    );
  }
  const sizes = written.flatMap((size, axis) => {
    if (size === '?') return values.splice(0, 1);
    return shape[axis] === '?' ? [op.builder.index(size)] : [];
  });
  op.replace('sizes', [...sizes, ...values]);
}

const CONVERSION = form`$attributes : $type(source) to $result`;

export const MEMREF_SYNTAX: SyntaxTable<Extract<OpName, `memref.${string}`>> = {
  'memref.alloc': ALLOCATION,
  'memref.alloca': ALLOCATION,
  'memref.realloc': { form: form`%source${maybe(form`(%sizes...)`, 'sizes')} ${CONVERSION}` },
  'memref.dealloc': { form: form`%memref $attributes : $type(memref)` },
  'memref.copy': { form: form`%source, %destination $attributes : $type(source) to $type(destination)` },
  'memref.get_global': { form: form`#name : $result $attributes` },
  'memref.dim': { form: form`$attributes %source, %axis : $type(source)` },
  'memref.load': { form: form`%source[%indices...] $attributes : $type(source)` },
  'memref.store': { form: form`%value, %destination[%indices...] $attributes : $type(destination)` },
  'memref.view': { form: form`%source[%shift][%sizes...] ${CONVERSION}` },
  'memref.subview': { form: form`%source$mixed(offsets) $mixed(sizes) $mixed(strides) ${CONVERSION}` },
  'memref.cast': { form: form`%source ${CONVERSION}` },
  'memref.reinterpret_cast': {
    form: form`%source to offset: $mixed(offsets), sizes: $mixed(sizes), strides: $mixed(strides) ${CONVERSION}`,
  },
  'memref.transpose': {
    form: form`%source ${PERMUTATION} ${CONVERSION}`,
    decode(op) {
      const map = op.need('permutation', readAffineMap);
      const axes = projectionOf(map);
      if (axes?.length !== map.dimensions) throw op.error('the map must only reorder its dimensions');
      op.attributes.set('permutation', axes);
    },
  },
  'memref.expand_shape': {
    form: form`%source ${REASSOCIATION} ${OUTPUT_SHAPE} $attributes : $type(source) into $result`,
    decode(op) {
      decodeGroups(op);
      decodeOutputShape(op);
    },
  },
  'memref.collapse_shape': {
    form: form`%source ${REASSOCIATION} $attributes : $type(source) into $result`,
    decode: decodeGroups,
  },
  'memref.extract_aligned_pointer_as_index': { form: form`%source : $type(source) -> $result $attributes` },
  'memref.extract_strided_metadata': { form: form`%source : $type(source) -> $results $attributes` },
};
