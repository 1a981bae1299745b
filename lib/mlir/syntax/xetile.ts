import { ATOMIC_KINDS } from '../../ir/combining';
import type { Op } from '../../ir/nodes';
import type { OpName } from '../../ir/ops';
import { scalarType } from '../../ir/types';
import { readChoice, readExtents, readIntegers } from '../attributes';
import { bracketed, COMMA, form, maybe, mixedList, type Piece, type SyntaxTable, valuesOfMixed } from '../form';
import { formatConstant, readConverted } from '../numbers';
import type { OpReader } from '../op-reader';

type Entries = Record<string, string | undefined>;

const formatInteger = (value: number | undefined): string | undefined =>
  value === undefined ? undefined : `${value} : i64`;

function encodeHints({ attributes }: Pick<Op<'xetile.store_tile'>, 'attributes'>): Entries {
  return Object.fromEntries(
    (['l1_hint', 'l2_hint', 'l3_hint'] as const).map((level) => [
      level,
      attributes[level] && `#xetile.cache_hint<${attributes[level]}>`,
    ]),
  );
}

const LOAD = {
  decode(op: OpReader): void {
    const { element } = op.value('tile').type;
    op.attributes.set(
      'padding',
      op.take('padding', (text) => readConverted(text, element)),
    );
  },
  encode(op: Op<'xetile.load_tile' | 'xetile.load'>): Entries {
    const values = op.attributes.padding;
    const type = scalarType(op.operands.tile.type.element);
    return { ...encodeHints(op), padding: values && formatConstant({ type, values }) };
  },
};

const STORE = {
  decode(op: OpReader): void {
    if (op.dictionary.has('padding')) throw op.error('a store takes no padding: elements outside are dropped');
  },
  encode: encodeHints,
};

/** The numbers in these lists become index constants. */
const decodeMixed =
  (...groups: string[]) =>
  (op: OpReader): void => {
    for (const group of groups) {
      const extents = op.take(`static_${group}`, readExtents) ?? op.take(`const_${group}`, readExtents);
      if (extents) op.replace(group, valuesOfMixed(op, extents, op.values(group)));
    }
  };

const LOCALITY: Piece = {
  parse(op) {
    if (op.text.accept(',') || op.text.sees('locality')) form`locality<#locality>`.parse(op);
  },
};

const BLOCKS = {
  form: form`%source $attributes : $type(source) -> $result`,
  encode: ({ attributes }: Op<'xetile.tile_pack' | 'xetile.tile_unpack'>): Entries => ({
    inner_blocks: attributes.inner_blocks && `array<i64: ${attributes.inner_blocks.join(', ')}>`,
  }),
};

const OFFSETS = maybe(mixedList('offsets'), 'offsets');
const SIZES_AND_STRIDES = maybe(form`, $mixed(sizes), $mixed(strides)`, 'sizes');
const INDICES = maybe(form`, %indices`, 'indices');
const MOVE = maybe(form`, $mixed(offsets)`, 'offsets');
const STATED_RESULT = maybe(form`-> $result`);

export const XETILE_SYNTAX: SyntaxTable<Extract<OpName, `xetile.${string}`>> = {
  'xetile.init_tile': {
    form: form`%source${OFFSETS}${SIZES_AND_STRIDES}${INDICES} $attributes : $types(source indices) -> $result`,
    decode: decodeMixed('offsets', 'sizes', 'strides'),
  },
  'xetile.load_tile': { form: form`%tile $attributes : $type(tile) -> $result`, ...LOAD },
  'xetile.load': { form: form`%tile, %mask $attributes : $types(tile mask) -> $result`, ...LOAD },
  'xetile.store_tile': { form: form`%value, %tile $attributes : $types(value tile)`, ...STORE },
  'xetile.store': { form: form`%value, %tile, %mask $attributes : $types(value tile mask)`, ...STORE },
  'xetile.prefetch_tile': {
    form: form`%tile ${LOCALITY} $attributes : $type(tile)`,
    encode: (op) => ({ ...encodeHints(op), locality: formatInteger(op.attributes.locality) }),
  },
  'xetile.update_tile_offset': {
    form: form`%tile${MOVE}${INDICES} $attributes : $types(tile indices) ${maybe(form`, index, index`)} ${STATED_RESULT}`,
    operands: 'tile offsets? offsets? indices?',
    decode: decodeMixed('offsets'),
  },
  'xetile.atomic_rmw': {
    form: form`#kind %value, %tile $attributes : $types(value tile) -> $result`,
    decode(op) {
      const kind = op.need('kind', (text) => {
        if (!text.seesInteger() || text.sees('0') || text.sees('1')) return readChoice(text, ATOMIC_KINDS);
        throw op.error('releases of MLIR number the kinds after addi differently, so give its name', text.position);
      });
      op.attributes.set('kind', kind);
    },
  },

  'xetile.tile_mma': { form: form`%a, %b${maybe(form`, %c`, 'c')} $attributes : $types(a b c) -> $result` },
  'xetile.tile_pack': BLOCKS,
  'xetile.tile_unpack': BLOCKS,
  'xetile.transpose': { form: form`%source${COMMA} #permutation $attributes : $type(source) -> $result` },
  'xetile.reduction': {
    form: form`${bracketed('kind')}${COMMA} %source #reduction_dims $attributes : $type(source) -> $result`,
    decode(op) {
      const axes = op.take('reduction_dim', readIntegers);
      if (axes) op.attributes.set('reduction_dims', axes);
    },
    encode: ({ attributes }) => ({ reduction_size: formatInteger(attributes.reduction_size) }),
  },
  'xetile.broadcast': {
    form: form`%source #broadcast_dim $attributes : $type(source) -> $result`,
    encode: ({ attributes }) => ({ broadcast_size: formatInteger(attributes.broadcast_size) }),
  },
  'xetile.convert_layout': { form: form`%source $attributes : $type(source) ${STATED_RESULT}` },
};
