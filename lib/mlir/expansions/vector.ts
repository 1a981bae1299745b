// Loads and stores become transfers, and `vector.mask` gives its mask to the op that it holds.
import { identityOf } from '../../ir/combining';
import { at } from '../../ir/error';
import { formatType } from '../../ir/format';
import type { Op, Value } from '../../ir/nodes';
import { checkIs } from '../../ir/ops/rules';
import { REPEATED } from '../../ir/ops/vector-transfer';
import { scalarType, shapeOf, vectorType } from '../../ir/types';
import { type Expansion, form, maybe, type Piece } from '../form';
import type { OpReader } from '../op-reader';
import { decodeTransfer } from '../syntax/vector';
import { readResultTypes } from '../types';

const select = ({ builder }: OpReader, condition: Value, whenTrue: Value, whenFalse: Value): Value =>
  builder.value('arith.select', { condition, whenTrue, whenFalse });

export function expandLoad(op: OpReader): readonly Value[] {
  const { type } = op.value('source');
  const [passThrough] = op.replace('passThrough', []);
  decodeTransfer(op, type, op.resultTypes?.[0]);
  op.replace('padding', [op.builder.constant(0, scalarType(type.element))]);
  const loaded = op.build('vector.transfer_read');
  return passThrough ? [select(op, op.value('mask'), at(loaded, 0), passThrough)] : loaded;
}

export function expandStore(op: OpReader): readonly Value[] {
  decodeTransfer(op, op.value('destination').type, op.value('value').type);
  return op.build('vector.transfer_write');
}

/** A transfer's mask, which is in the memref's order, as one for the vector that is read. */
function maskOfResult({ builder }: OpReader, mask: Value, axes: readonly number[], result: Value): Value {
  const shape = shapeOf(result.type);
  const moving = axes.filter((axis) => axis !== REPEATED);
  const permutation = moving.map((axis) => moving.filter((other) => other < axis).length);
  const isInOrder = permutation.every((axis, position) => axis === position);
  const ordered = isInOrder
    ? mask
    : builder.value('vector.transpose', { source: mask }, { attributes: { permutation } });
  if (moving.length === axes.length && axes.length > 0) return ordered;
  const narrow = shape.map((size, axis) => (axes[axis] === REPEATED ? 1 : size));
  const source = builder.value('vector.shape_cast', { source: ordered }, { type: vectorType(narrow, 'i1') });
  return builder.value('vector.broadcast', { source }, { type: vectorType(shape, 'i1') });
}

function buildMasked(op: OpReader, inner: Op, mask: Value, passThrough: Value | undefined): readonly Value[] {
  const { builder } = op;
  const rebuild = (operands: Record<string, Value>): readonly Value[] =>
    builder.addGeneric(
      { ...inner, operands: { ...inner.operands, ...operands } },
      inner.results.map(({ type }) => type),
    );
  const joinedWith = (own: Value | undefined): Value =>
    own ? builder.value('arith.andi', { lhs: own, rhs: mask }) : mask;

  if (inner.name === 'vector.transfer_read' || inner.name === 'vector.gather') {
    const loaded = at(rebuild({ mask: joinedWith(inner.operands.mask) }), 0);
    if (!passThrough) return [loaded];
    const lanes = inner.name === 'vector.gather' ? mask : maskOfResult(op, mask, inner.attributes.axes, loaded);
    return [select(op, lanes, loaded, passThrough)];
  }
  if (passThrough) throw op.error(`only a read takes a pass-through value, and it holds ${inner.name}`);
  if (inner.name === 'vector.transfer_write' || inner.name === 'vector.scatter' || inner.name === 'vector.contract') {
    return rebuild({ mask: joinedWith(inner.operands.mask) });
  }
  if (inner.name !== 'vector.reduction' && inner.name !== 'vector.multi_reduction') {
    throw op.error(
      `it can mask a transfer, a gather, a scatter, a contraction or a reduction, but it holds ${inner.name}`,
    );
  }
  const { source } = inner.operands;
  const complaint = checkIs('the mask', mask.type, vectorType(source.type.shape, 'i1'));
  if (complaint !== undefined) throw op.error(complaint);
  const identity = builder.constant(identityOf(inner.attributes.kind, source.type.element), source.type);
  return rebuild({ source: select(op, mask, source, identity) });
}

function expandMask(op: OpReader): readonly Value[] {
  const { ops, yields, arguments: blockArguments } = at(op.regions, 0);
  const [mask, [passThrough]] = [op.value('mask'), op.values('passThrough')];
  if (mask.type.kind !== 'vector' || mask.type.element !== 'i1') {
    throw op.error(`the mask must be a vector of i1, but it is ${formatType(mask.type)}`);
  }
  const [inner] = ops;
  if (ops.length > 1 || blockArguments.length > 0 || yields.some((value, n) => inner && value !== inner.results[n])) {
    throw op.error('its region must take nothing, hold one op, and yield the results of that op');
  }
  if (inner) return buildMasked(op, inner, mask, passThrough);
  return passThrough ? yields.map((value) => select(op, mask, value, passThrough)) : yields;
}

const MASKED_OP: Piece = { parse: (op) => op.regions.push(op.surroundings.readRegion('vector.yield')) };
const MASK_RESULTS: Piece = { parse: (op) => (op.resultTypes = op.text.accept('->') ? readResultTypes(op.text) : []) };

export const VECTOR_EXPANSIONS: Readonly<Record<string, Expansion>> = {
  'vector.load': {
    form: form`%source[%indices...] $attributes : $type(source), $result`,
    operands: 'source indices...',
    expand: expandLoad,
  },
  'vector.maskedload': {
    form: form`%source[%indices...], %mask, %passThrough $attributes : $types(source mask passThrough) into $result`,
    operands: 'source indices... mask passThrough',
    expand: expandLoad,
  },
  'vector.store': {
    form: form`%value, %destination[%indices...] $attributes : $types(destination value)`,
    operands: 'value destination indices...',
    expand: expandStore,
  },
  'vector.maskedstore': {
    form: form`%destination[%indices...], %mask, %value $attributes : $types(destination mask value)`,
    operands: 'destination indices... mask value',
    expand: expandStore,
  },
  'vector.mask': {
    form: form`%mask${maybe(form`, %passThrough`)} ${MASKED_OP} $attributes : $type(mask) ${MASK_RESULTS}`,
    operands: 'mask passThrough?',
    terminators: ['vector.yield'],
    expand: expandMask,
  },
};
