import { BOOLEANS, FIXED_INTEGRAL, FLOATING, INTEGRAL, SCALAR_OR_VECTOR } from '../constraints';
import { ELEMENTS, type ElementType } from '../elements';
import { formatType } from '../format';
import { checkLiteral } from '../literals';
import { choice, defineOp, LITERALS, one, WG_MAP, type Choice, type Defined } from '../op-definition';
import { elementCount, shapeOf } from '../types';
import {
  binary,
  booleansLike,
  cast,
  type CastRule,
  checkAlike,
  ELEMENTWISE,
  type Numeric,
  type NumericOperands,
  unary,
} from './elementwise';
import { checkSameShape, resultType } from './rules';

export const INTEGER_PREDICATES = ['eq', 'ne', 'slt', 'sle', 'sgt', 'sge', 'ult', 'ule', 'ugt', 'uge'] as const;
// prettier-ignore
export const FLOAT_PREDICATES = [
  'false', 'oeq', 'ogt', 'oge', 'olt', 'ole', 'one', 'ord', 'ueq', 'ugt', 'uge', 'ult', 'ule', 'une', 'uno', 'true',
] as const;

const comparison = <Element extends ElementType, const Predicates extends readonly string[]>(
  opcode: number,
  types: Numeric<Element>,
  predicates: Predicates,
  summary: string,
): Defined<NumericOperands<'lhs' | 'rhs', Element>, { predicate: Choice<Predicates>; map: typeof WG_MAP }> =>
  defineOp({
    opcode,
    summary,
    operands: { lhs: one(types), rhs: one(types) },
    attributes: { predicate: choice(predicates), map: WG_MAP },
    isElementwise: true,
    results: ({ operands }) => booleansLike(operands.lhs.type),
    verify: ({ operands }) => checkAlike(operands.lhs, operands.rhs),
  });

/** tf32 has 19 bits, in the storage of 32. */
const widthOf = (element: ElementType): number => (element === 'tf32' ? 19 : ELEMENTS[element].bits);

const WIDENS: CastRule = { description: 'the result must be wider', allows: (from, to) => widthOf(to) > widthOf(from) };
const NARROWS: CastRule = {
  description: 'the result must be narrower',
  allows: (from, to) => widthOf(to) < widthOf(from),
};
const CROSSES_INDEX: CastRule = {
  description: 'just one side must be index',
  allows: (from, to) => (from === 'index') !== (to === 'index'),
};
const KEEPS_WIDTH: CastRule = {
  description: 'both sides must have one width, and neither be index or tf32',
  allows: (from, to) =>
    widthOf(from) === widthOf(to) && ![from, to].some((side) => side === 'index' || side === 'tf32'),
};

export const ARITH_OPS = {
  'arith.constant': defineOp({
    opcode: 128,
    summary: 'A number, or a vector with one number for each element or one for all.',
    operands: {},
    attributes: { value: LITERALS, map: WG_MAP },
    results: SCALAR_OR_VECTOR,
    verify(op) {
      const { value } = op.attributes;
      const type = resultType(op);
      const count = elementCount(shapeOf(type));
      if (value.length !== 1 && value.length !== count) {
        return `${formatType(type)} takes one number or ${count}, but got ${value.length}`;
      }
      return value.map((literal) => checkLiteral('the value', literal, type.element)).find(Boolean);
    },
  }),

  'arith.addi': binary(129, INTEGRAL, 'The sum. It wraps.'),
  'arith.subi': binary(130, INTEGRAL, 'The difference. It wraps.'),
  'arith.muli': binary(131, INTEGRAL, 'The product. It wraps.'),
  'arith.divsi': binary(132, INTEGRAL, 'The signed quotient, rounded toward zero.'),
  'arith.divui': binary(133, INTEGRAL, 'The unsigned quotient.'),
  'arith.remsi': binary(134, INTEGRAL, 'The signed remainder, with the sign of `lhs`.'),
  'arith.remui': binary(135, INTEGRAL, 'The unsigned remainder.'),
  'arith.minsi': binary(136, INTEGRAL, 'The signed minimum.'),
  'arith.maxsi': binary(137, INTEGRAL, 'The signed maximum.'),
  'arith.cmpi': comparison(138, INTEGRAL, INTEGER_PREDICATES, 'Compares integers.'),
  'arith.minui': binary(139, INTEGRAL, 'The unsigned minimum.'),
  'arith.maxui': binary(140, INTEGRAL, 'The unsigned maximum.'),
  'arith.ceildivsi': binary(141, INTEGRAL, 'The signed quotient, rounded up.'),
  'arith.ceildivui': binary(142, INTEGRAL, 'The unsigned quotient, rounded up.'),
  'arith.floordivsi': binary(143, INTEGRAL, 'The signed quotient, rounded down.'),
  'arith.andi': binary(144, INTEGRAL, 'Bitwise and.'),
  'arith.ori': binary(145, INTEGRAL, 'Bitwise or.'),
  'arith.xori': binary(146, INTEGRAL, 'Bitwise exclusive or.'),
  'arith.shli': binary(147, INTEGRAL, 'Shifts left. A shift by the width or more gives 0.'),
  'arith.shrsi': binary(
    148,
    INTEGRAL,
    'Shifts right, copying the sign. A shift by the width or more leaves only that.',
  ),
  'arith.shrui': binary(149, INTEGRAL, 'Shifts right, filling with zeros. A shift by the width or more gives 0.'),
  'arith.addui_extended': binary(150, INTEGRAL, 'The unsigned sum, and whether it overflowed.', (type) => [
    type,
    ...booleansLike(type),
  ]),
  'arith.mulsi_extended': binary(151, INTEGRAL, 'The low and the high half of the signed product.', (type) => [
    type,
    type,
  ]),
  'arith.mului_extended': binary(152, INTEGRAL, 'The low and the high half of the unsigned product.', (type) => [
    type,
    type,
  ]),

  'arith.addf': binary(160, FLOATING, 'The sum.'),
  'arith.subf': binary(161, FLOATING, 'The difference.'),
  'arith.mulf': binary(162, FLOATING, 'The product.'),
  'arith.divf': binary(163, FLOATING, 'The quotient.'),
  'arith.remf': binary(164, FLOATING, 'The remainder, with the sign of `lhs`.'),
  'arith.minimumf': binary(165, FLOATING, 'The minimum, with -0 below 0. NaN if either is NaN.'),
  'arith.maximumf': binary(166, FLOATING, 'The maximum, with 0 above -0. NaN if either is NaN.'),
  'arith.minnumf': binary(167, FLOATING, 'The minimum, with -0 below 0. If one is NaN, the other.'),
  'arith.maxnumf': binary(168, FLOATING, 'The maximum, with 0 above -0. If one is NaN, the other.'),
  'arith.negf': unary(169, FLOATING, 'Flips the sign.'),
  'arith.cmpf': comparison(
    170,
    FLOATING,
    FLOAT_PREDICATES,
    'Compares floats. With a NaN, `o…` is false and `u…` true.',
  ),

  'arith.select': defineOp({
    ...ELEMENTWISE,
    opcode: 171,
    summary: 'Chooses by a condition for each element, or by one for the whole.',
    operands: { condition: one(BOOLEANS), whenTrue: one(SCALAR_OR_VECTOR), whenFalse: one(SCALAR_OR_VECTOR) },
    results: ({ operands }) => [operands.whenTrue.type],
    verify: ({ operands: { condition, whenTrue, whenFalse } }) =>
      checkAlike(whenTrue, whenFalse) ??
      (condition.type.kind === 'scalar'
        ? undefined
        : checkSameShape('the condition and the values', condition.type, whenTrue.type)),
  }),

  'arith.extsi': cast(176, FIXED_INTEGRAL, FIXED_INTEGRAL, 'Widens an integer, copying its sign.', WIDENS),
  'arith.extui': cast(177, FIXED_INTEGRAL, FIXED_INTEGRAL, 'Widens an integer with zeros.', WIDENS),
  'arith.trunci': cast(178, FIXED_INTEGRAL, FIXED_INTEGRAL, "Keeps an integer's lowest bits.", NARROWS),
  'arith.extf': cast(179, FLOATING, FLOATING, 'Widens a float exactly.', WIDENS),
  'arith.truncf': cast(180, FLOATING, FLOATING, 'Narrows a float, rounding to nearest even.', NARROWS),
  'arith.sitofp': cast(181, FIXED_INTEGRAL, FLOATING, 'A signed integer as the nearest float.'),
  'arith.uitofp': cast(182, FIXED_INTEGRAL, FLOATING, 'An unsigned integer as the nearest float.'),
  'arith.fptosi': cast(
    183,
    FLOATING,
    FIXED_INTEGRAL,
    'A float truncated to a signed integer. It saturates, and NaN gives 0.',
  ),
  'arith.fptoui': cast(
    184,
    FLOATING,
    FIXED_INTEGRAL,
    'A float truncated to an unsigned integer. It saturates, and NaN gives 0.',
  ),
  'arith.index_cast': cast(185, INTEGRAL, INTEGRAL, 'To or from index, copying the sign or truncating.', CROSSES_INDEX),
  'arith.index_castui': cast(
    186,
    INTEGRAL,
    INTEGRAL,
    'To or from index, filling with zeros or truncating.',
    CROSSES_INDEX,
  ),
  'arith.bitcast': cast(187, SCALAR_OR_VECTOR, SCALAR_OR_VECTOR, 'The same bits as another type.', KEEPS_WIDTH),
};
