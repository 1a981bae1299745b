import { COMBINING_KINDS } from '../../ir/combining';
import { at } from '../../ir/error';
import { formatList, formatType } from '../../ir/format';
import { type Op, operandGroup } from '../../ir/nodes';
import type { OpName } from '../../ir/ops';
import { resultType } from '../../ir/ops/rules';
import { REPEATED } from '../../ir/ops/vector-transfer';
import { elementCount, sameItems, type Shape, shapeOf, type Type } from '../../ir/types';
import { formatProjection, projectionOf, readAffineMap } from '../affine-map';
import { readArray, readChoice, readIntegers } from '../attributes';
import { bracketed, FLAGS, form, formatTypesOf, maybe, type Piece, type SyntaxTable } from '../form';
import type { OpReader } from '../op-reader';
import { excerpt, quote } from '../scanner';
import { readType } from '../types';

type Entries = Record<string, string | undefined>;

const rankOf = (type: Type): number => ('shape' in type ? type.shape.length : 0);
const lastAxes = (count: number, rank: number): number[] => Array.from({ length: count }, (_, n) => rank - count + n);

/** Without a map, the vector goes along the memref's last axes. */
export function decodeTransfer(op: OpReader, memref: Type, vector: Type | undefined): void {
  // Bounds are always checked, so a promise that they hold changes nothing.
  op.dictionary.drop('in_bounds');
  const shape = vector ? shapeOf(vector) : [];
  const rank = rankOf(memref);
  const map = op.take('permutation_map', readAffineMap);
  if (!map && vector && shape.length > rank && !(rank === 0 && elementCount(shape) === 1)) {
    throw op.error(`${formatType(vector)} has more axes than ${formatType(memref)}`);
  }
  const axes = map ? projectionOf(map, REPEATED) : lastAxes(shape.length, rank);
  if (!axes || (map && map.dimensions !== rank)) {
    throw op.error(
      `permutation_map must take the memref's ${rank} dimensions, and give one of them or 0 for each axis`,
    );
  }
  op.attributes.set('axes', axes);
}

function encodeTransfer(axes: readonly number[], rank: number): Entries {
  const repeats = axes.map((axis) => axis === REPEATED);
  const isDefault = !repeats.includes(true) && sameItems(axes, lastAxes(axes.length, rank));
  return {
    // MLIR wants an axis that repeats to be marked as in bounds.
    in_bounds: repeats.includes(true) ? `[${repeats.join(', ')}]` : undefined,
    permutation_map: isDefault ? undefined : `affine_map<${formatProjection(rank, axes)}>`,
  };
}

const CONTRACTED = ['lhs', 'rhs', 'acc'] as const;
const ITERATOR_TYPES = ['parallel', 'reduction'] as const;

const iteratorTypes = (count: number, kept: readonly number[]): string[] =>
  Array.from({ length: count }, (_, iterator) => (kept.includes(iterator) ? 'parallel' : 'reduction'));

function decodeContraction(op: OpReader): void {
  const maps = op.need('indexing_maps', (text) => readArray(text, readAffineMap));
  const types = op.need('iterator_types', (text) => readArray(text, () => readChoice(text, ITERATOR_TYPES)));
  const iterators = maps.flatMap((map) => {
    const axes = projectionOf(map);
    return axes && map.dimensions === types.length && axes.length <= types.length ? [axes] : [];
  });
  if (maps.length !== 3 || iterators.length !== 3 || new Set(iterators.flat()).size !== types.length) {
    throw op.error(`it needs 3 indexing_maps that each pick from the ${types.length} iterators, and together use all`);
  }
  const expected = iteratorTypes(types.length, at(iterators, 2));
  if (!sameItems(expected, types)) {
    throw op.error(`by the accumulator's map, iterator_types must be ${excerpt(expected.join(', '))}`);
  }
  for (const [position, name] of CONTRACTED.entries()) op.attributes.set(`${name}_iterators`, iterators[position]);
  op.attributes.set('kind', op.take('kind', (text) => readChoice(text, COMBINING_KINDS)) ?? 'add');
}

function encodeContraction({ attributes }: Op<'vector.contract'>): Entries {
  const iterators = CONTRACTED.map((name) => attributes[`${name}_iterators`]);
  const count = new Set(iterators.flat()).size;
  return {
    indexing_maps: `[${iterators.map((axes) => `affine_map<${formatProjection(count, axes)}>`).join(', ')}]`,
    iterator_types: `[${iteratorTypes(count, attributes.acc_iterators).map(quote).join(', ')}]`,
    kind: `#vector.kind<${attributes.kind}>`,
  };
}

/** A dictionary before the operands, which an alias often names. */
const TRAITS: Piece = {
  parse({ text, dictionary }) {
    text.aliased(() => {
      dictionary.read();
    });
  },
  print: (_, writer) => writer.dictionary,
};
const MORE_TRAITS: Piece = { parse: form`$attributes`.parse };

/** `vector.splat` gives only the result's type. */
const BROADCAST_TYPES = form`$type(source) to $result`;
const BROADCAST_OR_SPLAT: Piece = {
  ...BROADCAST_TYPES,
  parse(op) {
    if (op.name === 'vector.splat') op.resultTypes = [readType(op.text)];
    else BROADCAST_TYPES.parse(op);
  },
};

function decodeUnitStrides(op: OpReader): void {
  const strides = op.need('strides', readIntegers);
  if (strides.some((stride) => stride !== 1)) {
    throw op.error(`every stride must be 1, but they are ${excerpt(formatList(strides))}`);
  }
}
const unitStrides = (shape: Shape): string => formatList(shape.map(() => 1));

const STRING: Piece = {
  parse: (op) => op.attributes.set('stringLiteral', op.text.string()),
  print: ({ attributes }) => quote(String(attributes.stringLiteral)),
};
const PRINTED_STRING = form`str ${STRING}`;
const PRINTED_VALUE: Piece = {
  parse(op) {
    // What looks like its operand may be the result of the next op.
    const { text } = op;
    const isOperand = text.sees('%') && text.lookAhead(() => (text.skipToken(), !text.sees('=') && !text.sees(',')));
    if (isOperand) form`%source : $type(source)`.parse(op);
  },
  print: (op, writer) =>
    operandGroup(op, 'source')
      .map((value) => `${writer.use(value)} : ${formatType(value.type)}`)
      .join(),
};
const PUNCTUATION = maybe(form`punctuation ${bracketed('punctuation')}`, 'punctuation');

const MASK = maybe(form`, %mask`, 'mask');
const SCATTERED = form`%base[%indices...] [%offsets], %mask`;

export const VECTOR_SYNTAX: SyntaxTable<Extract<OpName, `vector.${string}`>> = {
  'vector.transpose': { form: form`%source, #permutation $attributes : $type(source) to $result` },
  'vector.broadcast': { form: form`%source $attributes : ${BROADCAST_OR_SPLAT}` },
  'vector.shape_cast': { form: form`%source $attributes : $type(source) to $result` },
  'vector.multi_reduction': {
    form: form`${bracketed('kind')}, %source, %acc $attributes #reduction_dims ${MORE_TRAITS} : $type(source) to $result`,
  },
  'vector.reduction': {
    form: form`${bracketed('kind')}, %source${maybe(form`, %acc`, 'acc')} ${FLAGS} $attributes : $type(source) into $result`,
  },
  'vector.create_mask': { form: form`%bounds... $attributes : $result` },
  'vector.constant_mask': { form: form`#mask_dim_sizes $attributes : $result` },
  'vector.step': { form: form`$attributes : $result` },
  'vector.extract': { form: form`%source$mixed(position) $attributes : $result from $type(source)` },
  'vector.insert': {
    form: form`%value, %destination $mixed(position) $attributes : $type(value) into $type(destination)`,
  },
  'vector.extract_strided_slice': {
    form: form`%source $attributes : $type(source) to $result`,
    decode: decodeUnitStrides,
    encode: ({ attributes: { offsets, sizes } }) => ({
      offsets: formatList(offsets),
      sizes: formatList(sizes),
      strides: unitStrides(sizes),
    }),
  },
  'vector.insert_strided_slice': {
    form: form`%value, %destination $attributes : $type(value) into $type(destination)`,
    decode: decodeUnitStrides,
    encode: ({ operands, attributes }) => ({
      offsets: formatList(attributes.offsets),
      strides: unitStrides(operands.value.type.shape),
    }),
  },

  'vector.transfer_read': {
    form: form`%source[%indices...], %padding${MASK} $attributes : $type(source), $result`,
    decode(op) {
      decodeTransfer(op, op.value('source').type, op.resultTypes?.[0]);
    },
    encode: ({ operands, attributes }) => encodeTransfer(attributes.axes, rankOf(operands.source.type)),
  },
  'vector.transfer_write': {
    form: form`%value, %destination[%indices...]${MASK} $attributes : $types(value destination)`,
    decode(op) {
      decodeTransfer(op, op.value('destination').type, op.value('value').type);
    },
    encode: ({ operands, attributes }) => encodeTransfer(attributes.axes, rankOf(operands.destination.type)),
  },
  'vector.gather': {
    form: form`${SCATTERED}, %passThrough $attributes : $types(base offsets mask passThrough) into $result`,
  },
  'vector.scatter': { form: form`${SCATTERED}, %value $attributes : $types(base offsets mask value)` },
  'vector.contract': {
    form: form`${TRAITS} %lhs, %rhs, %acc ${MORE_TRAITS} : $types(lhs rhs) into $type(acc)`,
    operands: 'lhs rhs acc',
    decode: decodeContraction,
    encode: encodeContraction,
    enclose(text, op, writer) {
      const { mask } = op.operands;
      if (!mask) return text;
      return `vector.mask ${writer.use(mask)} { ${text} } : ${formatTypesOf([mask])} -> ${formatType(resultType(op))}`;
    },
  },

  'vector.print': {
    form: form`${PRINTED_VALUE} ${maybe(PRINTED_STRING, 'stringLiteral')} ${PUNCTUATION} ${maybe(PRINTED_STRING)} $attributes`,
  },
};
