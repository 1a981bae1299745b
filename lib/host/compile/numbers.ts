// How compiled code holds numbers. An integer of any width is an i64 with its sign extended, so true is -1. A float is
// an f64, or else an f32 that its own type holds exactly.
import { ELEMENTS, type ElementType, isFloat, type Literal } from '../../ir/elements';
import { RESERVED } from '../heap';
import { branch, type Code, f32, f64, i32, i64, select } from '../wasm/instructions';
import type { FunctionBuilder } from '../wasm/module';

export const floatCarrier = (element: ElementType): 'f32' | 'f64' => (element === 'f64' ? 'f64' : 'f32');
export const carrierOf = (element: ElementType): 'i64' | 'f32' | 'f64' =>
  isFloat(element) ? floatCarrier(element) : 'i64';

/** The instructions for a float type's carrier. */
export const floatsOf = (element: ElementType): typeof f32 | typeof f64 => (element === 'f64' ? f64 : f32);

export function constant(value: Literal, element: ElementType): Code {
  if (isFloat(element)) return floatsOf(element).const(Number(value));
  return i64.const(BigInt.asIntN(ELEMENTS[element].bits, BigInt(value)));
}

const SIGN_EXTENSIONS = {
  1: (value: Code) => i64.sub(i64.const(0), i64.and(value, i64.const(1))),
  8: i64.extend8,
  16: i64.extend16,
  32: i64.extend32,
  64: (value: Code) => value,
};

/** The lowest bits of an i64, as an integer of `element`. */
export const wrap = (value: Code, element: ElementType): Code => SIGN_EXTENSIONS[ELEMENTS[element].bits](value);

export function zeroExtend(value: Code, element: ElementType): Code {
  const { bits } = ELEMENTS[element];
  return bits === 64 ? value : i64.and(value, i64.const(2 ** bits - 1));
}

/** An i1 from an i32 that is 0 or 1, and back. */
export const fromFlag = (flag: Code): Code => i64.sub(i64.const(0), i64.extendU(flag));
export const toFlag = (value: Code): Code => i64.ne(value, i64.const(0));

const F32_BITS = { magnitude: 0x7fffffff, infinity: 0x7f800000, quiet: 0x00400000 };
/** As the bits of f32s. From `overflow` on, a number rounds to infinity. */
const F16_RANGE = { leastNormal: 0x38800000, overflow: 0x477ff000, rebias: 0x38000000 };

/** Clears the lowest `count` bits of an f32's, rounding to nearest even. */
function roundBits(bits: Code, count: number): Code {
  const lastKept = i32.and(i32.shrU(bits, i32.const(count)), i32.const(1));
  const sum = i32.add(i32.add(bits, i32.const(2 ** (count - 1) - 1)), lastKept);
  return f32.reinterpret(i32.and(sum, i32.const(-(2 ** count))));
}

/** Floats near 0.5 are as far apart as subnormal halves, so this sum rounds as they do. */
const amongSubnormalHalves = (value: Code): Code => f32.add(f32.abs(value), f32.const(0.5));

/** Rounds the result of an instruction on `element`'s carrier. */
export function round(builder: FunctionBuilder, computed: Code, element: ElementType): Code {
  if (element === 'f32' || element === 'f64') return computed;
  const value = builder.hold('f32', computed);
  const bits = i32.reinterpret(value);
  if (element !== 'f16') {
    const count = element === 'bf16' ? 16 : 13;
    const quieted = i32.and(i32.or(bits, i32.const(F32_BITS.quiet)), i32.const(-(2 ** count)));
    return branch('f32', f32.eq(value, value), roundBits(bits, count), f32.reinterpret(quieted));
  }
  const { leastNormal, overflow } = F16_RANGE;
  const magnitude = i32.and(bits, i32.const(F32_BITS.magnitude));
  const isNormal = i32.ltU(i32.sub(magnitude, i32.const(leastNormal)), i32.const(overflow - leastNormal));
  const extreme = branch(
    'f32',
    i32.ltU(magnitude, i32.const(leastNormal)),
    f32.copysign(f32.sub(amongSubnormalHalves(value), f32.const(0.5)), value),
    f32.mul(value, f32.const(Infinity)),
  );
  return branch('f32', isNormal, roundBits(bits, 13), extreme);
}

export const toF64 = (value: Code, element: ElementType): Code => (element === 'f64' ? value : f64.promote(value));

/** Rounds an f64 once. On the way to a narrow type it is rounded to odd, which spoils no later rounding. */
export function fromF64(builder: FunctionBuilder, computed: Code, element: ElementType): Code {
  if (element === 'f64') return computed;
  if (element === 'f32') return f32.demote(computed);
  const exact = builder.hold('f64', computed);
  const nearest = builder.hold('f32', f32.demote(exact));
  const [before, after] = [f64.abs(exact), f64.abs(f64.promote(nearest))];
  const towardZero = i32.sub(i32.reinterpret(nearest), f64.gt(after, before));
  return round(builder, f32.reinterpret(i32.or(towardZero, f64.ne(after, before))), element);
}

/** From an i32 that has nothing above its lowest 16 bits. */
export function halfFromBits(bits: Code, element: ElementType): Code {
  if (element === 'bf16') return f32.reinterpret(i32.shl(bits, i32.const(16)));
  return f32.load(i32.add(i32.shl(bits, i32.const(2)), i32.const(RESERVED.f16Table)));
}

/** To the lowest 16 bits of an i32. `value` is read several times. */
export function halfToBits(value: Code, element: ElementType): Code {
  const bits = i32.reinterpret(value);
  const upper = i32.shrU(bits, i32.const(16));
  if (element === 'bf16') return upper;
  const magnitude = i32.and(bits, i32.const(F32_BITS.magnitude));
  const isBelow = (limit: number): Code => i32.ltU(magnitude, i32.const(limit));
  const normal = i32.shrU(i32.sub(magnitude, i32.const(F16_RANGE.rebias)), i32.const(13));
  const finite = select('i32', isBelow(F16_RANGE.leastNormal), i32.reinterpret(amongSubnormalHalves(value)), normal);
  const rest = select('i32', isBelow(F32_BITS.infinity), finite, i32.shrU(magnitude, i32.const(13)));
  return i32.or(i32.and(upper, i32.const(0x8000)), i32.and(rest, i32.const(0x7fff)));
}
