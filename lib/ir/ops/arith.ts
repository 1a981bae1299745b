import { INDEX_SCALAR, SCALAR_OR_VECTOR } from '../constraints';
import { at } from '../error';
import { checkLiteral } from '../literals';
import { choice, defineOp, LITERALS, one, WG_MAP } from '../op-definition';
import { INDEX, scalarType } from '../types';

export const INTEGER_PREDICATES = ['eq', 'ne', 'slt', 'sle', 'sgt', 'sge', 'ult', 'ule', 'ugt', 'uge'] as const;

const INDEX_PAIR = { lhs: one(INDEX_SCALAR), rhs: one(INDEX_SCALAR) };

const indexBinary = (opcode: number, summary: string) =>
  defineOp({ opcode, summary, operands: INDEX_PAIR, attributes: {}, results: () => [INDEX] });

export const ARITH_OPS = {
  'arith.constant': defineOp({
    opcode: 128,
    summary: 'A number, or a vector that holds it in every element.',
    operands: {},
    attributes: { value: LITERALS, map: WG_MAP },
    results: SCALAR_OR_VECTOR,
    verify: ({ attributes: { value }, results }) =>
      value.length === 1
        ? checkLiteral('the value', at(value, 0), at(results, 0).type.element)
        : `the value must be one number, but got ${value.length}`,
  }),
  'arith.addi': indexBinary(129, 'The sum. It wraps.'),
  'arith.subi': indexBinary(130, 'The difference. It wraps.'),
  'arith.muli': indexBinary(131, 'The product. It wraps.'),
  'arith.divsi': indexBinary(132, 'The signed quotient, rounded toward zero.'),
  'arith.divui': indexBinary(133, 'The unsigned quotient.'),
  'arith.remsi': indexBinary(134, 'The signed remainder, with the sign of `lhs`.'),
  'arith.remui': indexBinary(135, 'The unsigned remainder.'),
  'arith.minsi': indexBinary(136, 'The signed minimum.'),
  'arith.maxsi': indexBinary(137, 'The signed maximum.'),
  'arith.cmpi': defineOp({
    opcode: 138,
    summary: 'Compares two integers.',
    operands: INDEX_PAIR,
    attributes: { predicate: choice(INTEGER_PREDICATES) },
    results: () => [scalarType('i1')],
  }),
};
