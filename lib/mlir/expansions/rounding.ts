import { ELEMENTS } from '../../ir/elements';
import { at } from '../../ir/error';
import type { Value } from '../../ir/nodes';
import { type NumericType, withElement } from '../../ir/types';
import { readChoice } from '../attributes';
import type { OpReader } from '../op-reader';

/** In the order of their numbers in the generic form. */
export const ROUNDING_MODES = ['to_nearest_even', 'downward', 'upward', 'toward_zero', 'to_nearest_away'] as const;

/** tf32 leaves the 13 lowest bits of an f32 clear. */
const TF32_STEP = 2 ** 13;

/** Every mode gives the nearest number or one of its two neighbours, whose bits are one more and one less. */
export function expandTruncation(op: OpReader): readonly Value[] {
  const mode = op.take('roundingmode', (text) => readChoice(text, ROUNDING_MODES)) ?? 'to_nearest_even';
  const nearest = at(op.build('arith.truncf'), 0);
  if (mode === 'to_nearest_even') return [nearest];

  const { builder } = op;
  const exact = op.value('operand');
  const [wide, narrow] = [exact.type as NumericType, nearest.type as NumericType];
  const isTf32 = narrow.element === 'tf32';
  const storage = isTf32 ? withElement(narrow, 'f32') : narrow;
  const integers = withElement(narrow, ELEMENTS[narrow.element].bits === 16 ? 'i16' : 'i32');

  const cast = (name: 'arith.extf' | 'arith.truncf' | 'arith.bitcast', operand: Value, type: NumericType): Value =>
    builder.value(name, { operand }, { type });
  const compare = (predicate: 'olt' | 'ogt' | 'oeq', lhs: Value, rhs: Value): Value =>
    builder.value('arith.cmpf', { lhs, rhs }, { attributes: { predicate } });
  const select = (condition: Value, whenTrue: Value, whenFalse: Value): Value =>
    builder.value('arith.select', { condition, whenTrue, whenFalse });
  const magnitude = (operand: Value): Value => builder.value('math.absf', { operand });
  const minus = (lhs: Value, rhs: Value): Value => builder.value('arith.subf', { lhs, rhs });

  const bits = cast('arith.bitcast', isTf32 ? cast('arith.extf', nearest, storage) : nearest, integers);
  const neighbour = (stepsFromZero: 1 | -1): Value => {
    const step = builder.constant(stepsFromZero * (isTf32 ? TF32_STEP : 1), integers);
    const moved = cast('arith.bitcast', builder.value('arith.addi', { lhs: bits, rhs: step }), storage);
    return isTf32 ? cast('arith.truncf', moved, narrow) : moved;
  };

  const rounded = cast('arith.extf', nearest, wide);
  if (mode === 'to_nearest_away') {
    const outer = neighbour(1);
    const isTie = compare('oeq', minus(exact, rounded), minus(cast('arith.extf', outer, wide), exact));
    return [select(isTie, outer, nearest)];
  }
  const isTooLarge = compare('ogt', magnitude(rounded), magnitude(exact));
  if (mode === 'toward_zero') return [select(isTooLarge, neighbour(-1), nearest)];
  const isOnWrongSide = compare(mode === 'upward' ? 'olt' : 'ogt', rounded, exact);
  return [select(isOnWrongSide, select(isTooLarge, neighbour(-1), neighbour(1)), nearest)];
}
