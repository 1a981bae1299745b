import { ELEMENTS, type ElementType, isFloat } from '../../ir/elements';
import type { OpName } from '../../ir/ops';
import type { FLOAT_PREDICATES } from '../../ir/ops/arith';
import { type CMath, native } from '../../runtime/addon';
import { branch, type Code, f32, f64, i32, i64, select } from '../wasm/instructions';
import {
  floatCarrier,
  floatsOf,
  fromF64,
  fromFlag,
  halfFromBits,
  halfToBits,
  round,
  toF64,
  wrap,
  zeroExtend,
} from './numbers';
import type { ScalarContext, ScalarOp } from './scalar-op';

type Floats = ReturnType<typeof floatsOf>;
type Compute = (floats: Floats, a: Code, b: Code, c: Code) => Code;

/** For a result that the type holds as it is. */
function exact(compute: Compute): ScalarOp {
  return ({ element }, a, b, c) => compute(floatsOf(element), a, b, c);
}

const test = (compute: Compute): ScalarOp => exact((...args) => fromFlag(compute(...args)));

/**
 * With over twice the digits of a narrow type, an f32 result rounds to what the exact one would. A subnormal f32 has too
 * few for tf32.
 */
function rounded(compute: (floats: Floats, a: Code, b: Code) => Code): ScalarOp {
  return ({ builder, element }, a, b) =>
    element === 'tf32'
      ? fromF64(builder, compute(f64, f64.promote(a), f64.promote(b)), element)
      : round(builder, compute(floatsOf(element), a, b), element);
}

/** Computes in f64, by a function of `arity` numbers. */
function viaF64(callback: (...args: number[]) => number, arity = 1): ScalarOp {
  return ({ builder, element, call }, ...operands) => {
    const args = operands.slice(0, arity).map((operand) => toF64(operand, element));
    return fromF64(builder, call({ parameters: args.map(() => 'f64'), results: ['f64'] }, callback, ...args), element);
  };
}

const cMath = (): CMath => native((addon) => addon.math);

/** For what JavaScript lacks, or defines otherwise. */
function viaC(name: keyof CMath, arity = 1): ScalarOp {
  return (...args) => viaF64(cMath()[name], arity)(...args);
}

const isOrdered: Compute = (floats, a, b) => i32.and(floats.eq(a, a), floats.eq(b, b));
const isUnequal: Compute = (floats, a, b) => i32.or(floats.lt(a, b), floats.gt(a, b));

const COMPARISONS: Record<(typeof FLOAT_PREDICATES)[number], Compute> = {
  false: () => i32.const(0),
  oeq: (floats, a, b) => floats.eq(a, b),
  ogt: (floats, a, b) => floats.gt(a, b),
  oge: (floats, a, b) => floats.ge(a, b),
  olt: (floats, a, b) => floats.lt(a, b),
  ole: (floats, a, b) => floats.le(a, b),
  one: isUnequal,
  ord: isOrdered,
  ueq: (...args) => i32.eqz(isUnequal(...args)),
  ugt: (floats, a, b) => i32.eqz(floats.le(a, b)),
  uge: (floats, a, b) => i32.eqz(floats.lt(a, b)),
  ult: (floats, a, b) => i32.eqz(floats.ge(a, b)),
  ule: (floats, a, b) => i32.eqz(floats.gt(a, b)),
  une: (floats, a, b) => floats.ne(a, b),
  uno: (...args) => i32.eqz(isOrdered(...args)),
  true: () => i32.const(1),
};

function ignoringNaN(instruction: 'min' | 'max'): ScalarOp {
  return ({ element }, a, b) => {
    const floats = floatsOf(element);
    const orElse = (value: Code, other: Code): Code =>
      select(floatCarrier(element), floats.eq(value, value), value, other);
    return floats[instruction](orElse(a, b), orElse(b, a));
  };
}

const isFinite = (floats: Floats, a: Code): Code => floats.lt(floats.abs(a), floats.const(Infinity));
const leastNormal = (element: ElementType): number => 2 ** (element === 'f16' ? -14 : element === 'f64' ? -1022 : -126);

const fusedMultiplyAdd: ScalarOp = (context, a, b, c) => {
  const { builder, element } = context;
  if (element === 'f64') return viaC('fma', 3)(context, a, b, c);
  // The product is exact in f64. Knuth's two-sum finds what the sum loses, by which it is then rounded to odd.
  const hold = (value: Code): Code => builder.hold('f64', value);
  const [product, addend] = [hold(f64.mul(f64.promote(a), f64.promote(b))), f64.promote(c)];
  const sum = hold(f64.add(product, addend));
  const added = hold(f64.sub(sum, product));
  const lost = hold(f64.add(f64.sub(product, f64.sub(sum, added)), f64.sub(addend, added)));
  const isTooLarge = i64.extendU(f64.lt(f64.mul(lost, f64.copysign(f64.const(1), sum)), f64.const(0)));
  const odd = i64.or(i64.sub(i64.reinterpret(sum), isTooLarge), i64.const(1));
  return fromF64(builder, branch('f64', f64.gt(f64.abs(lost), f64.const(0)), f64.reinterpret(odd), sum), element);
};

/** A power beyond 2^53 loses its last bit as a double, and that bit decides the sign. */
function toIntegerPower(base: number, power: bigint): number {
  const isNegative = (base < 0 || Object.is(base, -0)) && power % 2n !== 0n;
  return (isNegative ? -1 : 1) * cMath().pow(Math.abs(base), Number(power));
}

function integerToFloat({ builder, element, result }: ScalarContext, value: Code, isSigned: boolean): Code {
  const convert = isSigned ? 'convertS' : 'convertU';
  const { bits } = ELEMENTS[element];
  if (result === 'f32' || result === 'f64' || bits <= 16)
    return round(builder, floatsOf(result)[convert](value), result);
  // Bits that an f64 would round away matter only for whether any is set.
  const isLong = f64.ge(f64.abs(f64[convert](value)), f64.const(2 ** 53));
  const sticky = i64.and(i64.or(value, i64.add(i64.and(value, i64.const(2047)), i64.const(2047))), i64.const(-2048));
  return fromF64(builder, f64[convert](bits === 64 ? select('i64', isLong, sticky, value) : value), result);
}

function truncateToInteger(isSigned: boolean): ScalarOp {
  return ({ element, result }, a) => {
    const { bits } = ELEMENTS[result];
    const [truncate, value] = [isSigned ? i64.truncateS : i64.truncateU, toF64(a, element)];
    if (bits === 64) return truncate(value);
    const least = isSigned ? -(2 ** (bits - 1)) : 0;
    return wrap(truncate(f64.max(f64.min(value, f64.const(least + 2 ** bits - 1)), f64.const(least))), result);
  };
}

function toBits(value: Code, element: ElementType): Code {
  if (!isFloat(element)) return value;
  if (element === 'f64') return i64.reinterpret(value);
  return i64.extendU(element === 'f32' ? i32.reinterpret(value) : halfToBits(value, element));
}

function fromBits(bits: Code, element: ElementType): Code {
  if (!isFloat(element)) return wrap(bits, element);
  if (element === 'f64') return f64.reinterpret(bits);
  return element === 'f32'
    ? f32.reinterpret(i32.wrap(bits))
    : halfFromBits(i32.wrap(zeroExtend(bits, element)), element);
}

export const FLOAT_OPS = {
  'arith.addf': rounded((floats, a, b) => floats.add(a, b)),
  'arith.subf': rounded((floats, a, b) => floats.sub(a, b)),
  'arith.mulf': rounded((floats, a, b) => floats.mul(a, b)),
  'arith.divf': rounded((floats, a, b) => floats.div(a, b)),
  'arith.remf': viaF64((a, b) => a % b, 2),
  'arith.minimumf': exact((floats, a, b) => floats.min(a, b)),
  'arith.maximumf': exact((floats, a, b) => floats.max(a, b)),
  'arith.minnumf': ignoringNaN('min'),
  'arith.maxnumf': ignoringNaN('max'),
  'arith.negf': exact((floats, a) => floats.neg(a)),
  'arith.cmpf': (context, ...operands) =>
    test(COMPARISONS[context.predicate as keyof typeof COMPARISONS])(context, ...operands),

  'arith.extf': ({ result }, a) => (result === 'f64' ? f64.promote(a) : a),
  'arith.truncf': ({ builder, element, result }, a) => (element === 'f64' ? fromF64 : round)(builder, a, result),
  'arith.sitofp': (context, a) => integerToFloat(context, a, true),
  'arith.uitofp': (context, a) => integerToFloat(context, zeroExtend(a, context.element), false),
  'arith.fptosi': truncateToInteger(true),
  'arith.fptoui': truncateToInteger(false),
  'arith.bitcast': ({ element, result }, a) => fromBits(toBits(a, element), result),

  'math.absf': exact((floats, a) => floats.abs(a)),
  'math.ceil': exact((floats, a) => floats.ceil(a)),
  'math.floor': exact((floats, a) => floats.floor(a)),
  'math.trunc': exact((floats, a) => floats.trunc(a)),
  'math.roundeven': exact((floats, a) => floats.nearest(a)),
  'math.round'({ element }, a) {
    const floats = floatsOf(element);
    const whole = floats.trunc(a);
    const goesAway = floats.ge(floats.abs(floats.sub(a, whole)), floats.const(0.5));
    return select(floatCarrier(element), goesAway, floats.add(whole, floats.copysign(floats.const(1), a)), whole);
  },
  'math.copysign': exact((floats, a, b) => floats.copysign(a, b)),
  'math.clampf': exact((floats, a, b, c) => floats.max(floats.min(a, c), b)),
  'math.isnan': test((floats, a) => floats.ne(a, a)),
  'math.isinf': test((floats, a) => floats.eq(floats.abs(a), floats.const(Infinity))),
  'math.isfinite': test(isFinite),
  'math.isnormal'({ element }, a) {
    const floats = floatsOf(element);
    return fromFlag(i32.and(isFinite(floats, a), floats.ge(floats.abs(a), floats.const(leastNormal(element)))));
  },

  'math.fma': fusedMultiplyAdd,
  'math.sqrt': ({ builder, element }, a) => round(builder, floatsOf(element).sqrt(a), element),
  'math.rsqrt': ({ builder, element }, a) =>
    fromF64(builder, f64.div(f64.const(1), f64.sqrt(toF64(a, element))), element),
  'math.fpowi': ({ builder, element, call }, a, b) =>
    fromF64(
      builder,
      call({ parameters: ['f64', 'i64'], results: ['f64'] }, toIntegerPower, toF64(a, element), b),
      element,
    ),
  'math.powf': viaC('pow', 2),
  'math.exp2': viaC('exp2'),
  'math.erf': viaC('erf'),
  'math.erfc': viaC('erfc'),
  'math.cbrt': viaF64(Math.cbrt),
  'math.exp': viaF64(Math.exp),
  'math.expm1': viaF64(Math.expm1),
  'math.log': viaF64(Math.log),
  'math.log2': viaF64(Math.log2),
  'math.log10': viaF64(Math.log10),
  'math.log1p': viaF64(Math.log1p),
  'math.sin': viaF64(Math.sin),
  'math.cos': viaF64(Math.cos),
  'math.tan': viaF64(Math.tan),
  'math.asin': viaF64(Math.asin),
  'math.acos': viaF64(Math.acos),
  'math.atan': viaF64(Math.atan),
  'math.atan2': viaF64(Math.atan2, 2),
  'math.sinh': viaF64(Math.sinh),
  'math.cosh': viaF64(Math.cosh),
  'math.tanh': viaF64(Math.tanh),
  'math.asinh': viaF64(Math.asinh),
  'math.acosh': viaF64(Math.acosh),
  'math.atanh': viaF64(Math.atanh),
} satisfies Partial<Record<OpName, ScalarOp>>;
