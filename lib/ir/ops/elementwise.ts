// The shapes that ops on scalars and vectors come in.
import type { Constraint } from '../constraints';
import type { ElementType } from '../elements';
import { formatElement, formatTypes, sameType } from '../format';
import { typesOf, type Value } from '../nodes';
import { type Complaint, defineOp, one, WG_MAP, type Defined, type OperandSpec } from '../op-definition';
import { type NumericType, withElement } from '../types';
import { checkSameShape, resultType } from './rules';

export type Numeric<Element extends ElementType = ElementType> = Constraint<'scalar' | 'vector', Element>;

export const ELEMENTWISE = { attributes: { map: WG_MAP }, isElementwise: true } as const;

export type NumericOperands<Names extends string, Element extends ElementType> = Record<
  Names,
  OperandSpec<'one', 'scalar' | 'vector', Element>
>;
type Elementwise<Names extends string, Element extends ElementType> = Defined<
  NumericOperands<Names, Element>,
  typeof ELEMENTWISE.attributes
>;

export function checkAlike(first: Value, ...rest: Value[]): Complaint {
  if (rest.every(({ type }) => sameType(type, first.type))) return undefined;
  return `its operands must have one type, but they are ${formatTypes(typesOf([first, ...rest]))}`;
}

const sameAs = (type: NumericType): NumericType[] => [type];
export const booleansLike = (type: NumericType): NumericType[] => [withElement(type, 'i1')];

export const unary = <Element extends ElementType>(
  opcode: number,
  types: Numeric<Element>,
  summary: string,
  results = sameAs,
): Elementwise<'operand', Element> =>
  defineOp({
    ...ELEMENTWISE,
    opcode,
    summary,
    operands: { operand: one(types) },
    results: ({ operands }) => results(operands.operand.type),
  });

export const binary = <Element extends ElementType>(
  opcode: number,
  types: Numeric<Element>,
  summary: string,
  results = sameAs,
): Elementwise<'lhs' | 'rhs', Element> =>
  defineOp({
    ...ELEMENTWISE,
    opcode,
    summary,
    operands: { lhs: one(types), rhs: one(types) },
    results: ({ operands }) => results(operands.lhs.type),
    verify: ({ operands }) => checkAlike(operands.lhs, operands.rhs),
  });

export const ternary = <Element extends ElementType>(
  opcode: number,
  types: Numeric<Element>,
  summary: string,
): Elementwise<'a' | 'b' | 'c', Element> =>
  defineOp({
    ...ELEMENTWISE,
    opcode,
    summary,
    operands: { a: one(types), b: one(types), c: one(types) },
    results: ({ operands }) => [operands.a.type],
    verify: ({ operands }) => checkAlike(operands.a, operands.b, operands.c),
  });

export interface CastRule {
  readonly description: string;
  readonly allows: (from: ElementType, to: ElementType) => boolean;
}

export const cast = <From extends ElementType>(
  opcode: number,
  from: Numeric<From>,
  to: Numeric,
  summary: string,
  rule?: CastRule,
): Elementwise<'operand', From> =>
  defineOp({
    ...ELEMENTWISE,
    opcode,
    summary,
    operands: { operand: one(from) },
    results: to,
    verify(op) {
      const [source, result] = [op.operands.operand.type, resultType(op)];
      if (rule && !rule.allows(source.element, result.element)) {
        return `${rule.description}, but it goes from ${formatElement(source.element)} to ${formatElement(result.element)}`;
      }
      return checkSameShape('the operand and the result', source, result);
    },
  });
