// The arith and math ops.
import { at } from '../../ir/error';
import { operandGroup } from '../../ir/nodes';
import type { OpName } from '../../ir/ops';
import { checkIs, resultType } from '../../ir/ops/rules';
import type { NumericType } from '../../ir/types';
import { readChoice } from '../attributes';
import { expandTruncation, ROUNDING_MODES } from '../expansions/rounding';
import { each, FLAGS, form, formatTypesOf, type Piece, type SyntaxTable } from '../form';
import { type Constant, formatConstant, readConstant } from '../numbers';
import { readType } from '../types';

export const UNARY = { form: form`%operand ${FLAGS} $attributes : $type(operand)` };
export const CAST = { form: form`%operand ${FLAGS} $attributes : $type(operand) to $result` };
const BINARY = { form: form`%lhs, %rhs ${FLAGS} $attributes : $type(lhs rhs)` };
const COMPARISON = { form: form`#predicate, %lhs, %rhs ${FLAGS} $attributes : $type(lhs rhs)` };

const CONSTANT: Piece = {
  parse: (op) => op.attributes.set('value', readConstant(op.text)),
  print: (op) =>
    formatConstant({ type: resultType(op) as NumericType, values: op.attributes.value as Constant['values'] }),
};

/** The condition's type comes first, unless it is a scalar. */
const SELECT_TYPES: Piece = {
  parse(op) {
    const { text } = op;
    if (text.lookAhead(() => (readType(text), text.sees(',')))) form`$type(condition),`.parse(op);
    else if (op.value('condition').type.kind === 'vector') text.refuse('the types of the condition and of the values');
    op.readTypeOf([...op.uses('whenTrue'), ...op.uses('whenFalse')]);
  },
  print: (op) =>
    formatTypesOf([...operandGroup(op, 'condition').filter(({ type }) => type.kind === 'vector'), ...op.results]),
};

const ROUNDING_MODE: Piece = {
  parse({ text, attributes }) {
    if (ROUNDING_MODES.some((mode) => text.sees(mode)))
      attributes.set('roundingmode', readChoice(text, ROUNDING_MODES));
  },
};

export const ARITH_SYNTAX: SyntaxTable<Extract<OpName, `${'arith' | 'math'}.${string}`>> = {
  'arith.constant': {
    form: form`$attributes ${CONSTANT}`,
    decode(op) {
      const { type, values } = op.need('value', readConstant);
      const stated = (op.resultTypes ??= [type]);
      const complaint = stated.length === 1 ? checkIs('the result', at(stated, 0), type) : undefined;
      if (complaint !== undefined) throw op.error(complaint);
      op.attributes.set('value', values);
    },
  },
  'arith.cmpi': COMPARISON,
  'arith.cmpf': COMPARISON,
  'arith.select': { form: form`%condition, %whenTrue, %whenFalse $attributes : ${SELECT_TYPES}` },
  'arith.addui_extended': { form: form`%lhs, %rhs $attributes : $results` },
  'arith.truncf': {
    form: form`%operand ${ROUNDING_MODE} ${FLAGS} $attributes : $type(operand) to $result`,
    expand: expandTruncation,
  },
  'math.fma': { form: form`%a, %b, %c ${FLAGS} $attributes : $type(a b c)` },
  'math.clampf': { form: form`%a to [%b, %c] ${FLAGS} $attributes : $type(a b c)` },
  'math.fpowi': { form: form`%lhs, %rhs ${FLAGS} $attributes : $types(lhs rhs)` },

  // prettier-ignore
  ...each([
    'arith.addi', 'arith.subi', 'arith.muli', 'arith.divsi', 'arith.divui', 'arith.remsi', 'arith.remui', 'arith.minsi',
    'arith.maxsi', 'arith.minui', 'arith.maxui', 'arith.ceildivsi', 'arith.ceildivui', 'arith.floordivsi', 'arith.andi',
    'arith.ori', 'arith.xori', 'arith.shli', 'arith.shrsi', 'arith.shrui', 'arith.mulsi_extended',
    'arith.mului_extended', 'arith.addf', 'arith.subf', 'arith.mulf', 'arith.divf', 'arith.remf', 'arith.minimumf',
    'arith.maximumf', 'arith.minnumf', 'arith.maxnumf', 'math.copysign', 'math.powf', 'math.atan2', 'math.ipowi',
  ], BINARY),
  // prettier-ignore
  ...each([
    'arith.extsi', 'arith.extui', 'arith.trunci', 'arith.extf', 'arith.sitofp', 'arith.uitofp', 'arith.fptosi',
    'arith.fptoui', 'arith.index_cast', 'arith.index_castui', 'arith.bitcast',
  ], CAST),
  // prettier-ignore
  ...each([
    'arith.negf', 'math.absf', 'math.ceil', 'math.floor', 'math.trunc', 'math.round', 'math.roundeven', 'math.sqrt',
    'math.rsqrt', 'math.cbrt', 'math.exp', 'math.exp2', 'math.expm1', 'math.log', 'math.log2', 'math.log10',
    'math.log1p', 'math.sin', 'math.cos', 'math.tan', 'math.asin', 'math.acos', 'math.atan', 'math.sinh', 'math.cosh',
    'math.tanh', 'math.asinh', 'math.acosh', 'math.atanh', 'math.erf', 'math.erfc', 'math.isnan', 'math.isinf',
    'math.isfinite', 'math.isnormal', 'math.absi', 'math.ctlz', 'math.cttz', 'math.ctpop',
  ], UNARY),
};
