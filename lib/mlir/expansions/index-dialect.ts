// Each op of the index dialect is an arith op on index.
import { formatType } from '../../ir/format';
import type { Literal } from '../../ir/elements';
import type { Value } from '../../ir/nodes';
import type { OpName } from '../../ir/ops';
import { INTEGER_PREDICATES } from '../../ir/ops/arith';
import { INDEX, type ScalarType, scalarType } from '../../ir/types';
import { readBoolean, readChoice } from '../attributes';
import { type Expansion, form, type Piece } from '../form';
import { readConverted } from '../numbers';
import type { OpReader } from '../op-reader';
import type { Reader } from '../reader';
import { CAST } from '../syntax/arith';

// prettier-ignore
const BINARY_OPS = {
  add: 'addi', sub: 'subi', mul: 'muli', divs: 'divsi', divu: 'divui', ceildivs: 'ceildivsi', ceildivu: 'ceildivui',
  floordivs: 'floordivsi', rems: 'remsi', remu: 'remui', maxs: 'maxsi', maxu: 'maxui', mins: 'minsi', minu: 'minui',
  shl: 'shli', shrs: 'shrsi', shru: 'shrui', and: 'andi', or: 'ori', xor: 'xori',
} as const;

export function checkIndices(op: OpReader, ...groups: string[]): void {
  for (const use of groups.flatMap((group) => op.uses(group))) op.checkUse(use, INDEX, use.start);
}

const binary = (name: OpName): Expansion => ({
  form: form`%lhs, %rhs $attributes`,
  operands: 'lhs rhs',
  expand(op) {
    checkIndices(op, 'lhs', 'rhs');
    return op.build(name);
  },
});

const cast = (name: OpName): Expansion => ({
  ...CAST,
  operands: 'operand',
  expand(op) {
    const { type } = op.value('operand');
    if (type.kind !== 'scalar') throw op.error(`the operand must be a scalar, but it is ${formatType(type)}`);
    return op.build(name);
  },
});

function buildConstant(op: OpReader, value: readonly Literal[], type: ScalarType): readonly Value[] {
  op.attributes.set('value', value);
  op.resultTypes = [type];
  return op.build('arith.constant');
}

const constant = (type: ScalarType, read: (text: Reader) => readonly Literal[]): Expansion => ({
  form: form`$attributes ${{ parse: (op) => op.attributes.set('value', read(op.text)) }}`,
  operands: '',
  expand: (op) => buildConstant(op, op.need('value', read), type),
});

const readPredicate = (text: Reader): string => readChoice(text, INTEGER_PREDICATES);
const PREDICATE: Piece = { parse: (op) => op.attributes.set('pred', readPredicate(op.text)) };

export const INDEX_EXPANSIONS: Readonly<Record<string, Expansion>> = {
  ...Object.fromEntries(Object.entries(BINARY_OPS).map(([name, arith]) => [`index.${name}`, binary(`arith.${arith}`)])),
  'index.casts': cast('arith.index_cast'),
  'index.castu': cast('arith.index_castui'),
  'index.cmp': {
    ...binary('arith.cmpi'),
    form: form`${PREDICATE}(%lhs, %rhs) $attributes`,
    decode: (op) => op.attributes.set('predicate', op.need('pred', readPredicate)),
  },
  'index.constant': constant(INDEX, (text) => readConverted(text, 'index')),
  'index.bool.constant': constant(scalarType('i1'), (text) => [BigInt(readBoolean(text))]),
  'index.sizeof': { form: form`$attributes`, operands: '', expand: (op) => buildConstant(op, [64n], INDEX) },
};
