// Written by `npm run generate` from lib/ir/ops/. Do not edit.
import type { ElementType, FloatType, IntegerType } from '../ir/elements';
import type { Binary, Cast, Comparing, Fixed, Ternary, Unary } from './elementwise-signatures';

// prettier-ignore
export interface DerivedOps {
  /** The sum. It wraps. */
  readonly addi: Binary<IntegerType>;
  /** The difference. It wraps. */
  readonly subi: Binary<IntegerType>;
  /** The product. It wraps. */
  readonly muli: Binary<IntegerType>;
  /** The signed quotient, rounded toward zero. */
  readonly divsi: Binary<IntegerType>;
  /** The unsigned quotient. */
  readonly divui: Binary<IntegerType>;
  /** The signed remainder, with the sign of `lhs`. */
  readonly remsi: Binary<IntegerType>;
  /** The unsigned remainder. */
  readonly remui: Binary<IntegerType>;
  /** The signed minimum. */
  readonly minsi: Binary<IntegerType>;
  /** The signed maximum. */
  readonly maxsi: Binary<IntegerType>;
  /** Compares integers. */
  readonly cmpi: Comparing<IntegerType, 'eq' | 'ne' | 'slt' | 'sle' | 'sgt' | 'sge' | 'ult' | 'ule' | 'ugt' | 'uge'>;
  /** The unsigned minimum. */
  readonly minui: Binary<IntegerType>;
  /** The unsigned maximum. */
  readonly maxui: Binary<IntegerType>;
  /** The signed quotient, rounded up. */
  readonly ceildivsi: Binary<IntegerType>;
  /** The unsigned quotient, rounded up. */
  readonly ceildivui: Binary<IntegerType>;
  /** The signed quotient, rounded down. */
  readonly floordivsi: Binary<IntegerType>;
  /** Bitwise and. */
  readonly andi: Binary<IntegerType>;
  /** Bitwise or. */
  readonly ori: Binary<IntegerType>;
  /** Bitwise exclusive or. */
  readonly xori: Binary<IntegerType>;
  /** Shifts left. A shift by the width or more gives 0. */
  readonly shli: Binary<IntegerType>;
  /** Shifts right, copying the sign. A shift by the width or more leaves only that. */
  readonly shrsi: Binary<IntegerType>;
  /** Shifts right, filling with zeros. A shift by the width or more gives 0. */
  readonly shrui: Binary<IntegerType>;
  /** The unsigned sum, and whether it overflowed. */
  readonly adduiExtended: Binary<IntegerType, 'carried'>;
  /** The low and the high half of the signed product. */
  readonly mulsiExtended: Binary<IntegerType, 'halves'>;
  /** The low and the high half of the unsigned product. */
  readonly muluiExtended: Binary<IntegerType, 'halves'>;
  /** The sum. */
  readonly addf: Binary<FloatType>;
  /** The difference. */
  readonly subf: Binary<FloatType>;
  /** The product. */
  readonly mulf: Binary<FloatType>;
  /** The quotient. */
  readonly divf: Binary<FloatType>;
  /** The remainder, with the sign of `lhs`. */
  readonly remf: Binary<FloatType>;
  /** The minimum, with -0 below 0. NaN if either is NaN. */
  readonly minimumf: Binary<FloatType>;
  /** The maximum, with 0 above -0. NaN if either is NaN. */
  readonly maximumf: Binary<FloatType>;
  /** The minimum, with -0 below 0. If one is NaN, the other. */
  readonly minnumf: Binary<FloatType>;
  /** The maximum, with 0 above -0. If one is NaN, the other. */
  readonly maxnumf: Binary<FloatType>;
  /** Flips the sign. */
  readonly negf: Unary<FloatType>;
  /** Compares floats. With a NaN, `o…` is false and `u…` true. */
  readonly cmpf: Comparing<FloatType, 'false' | 'oeq' | 'ogt' | 'oge' | 'olt' | 'ole' | 'one' | 'ord' | 'ueq' | 'ugt' | 'uge' | 'ult' | 'ule' | 'une' | 'uno' | 'true'>;
  /** Widens an integer, copying its sign. */
  readonly extsi: Cast<Fixed, 'arith.extsi'>;
  /** Widens an integer with zeros. */
  readonly extui: Cast<Fixed, 'arith.extui'>;
  /** Keeps an integer's lowest bits. */
  readonly trunci: Cast<Fixed, 'arith.trunci'>;
  /** Widens a float exactly. */
  readonly extf: Cast<FloatType, 'arith.extf'>;
  /** Narrows a float, rounding to nearest even. */
  readonly truncf: Cast<FloatType, 'arith.truncf'>;
  /** A signed integer as the nearest float. */
  readonly sitofp: Cast<Fixed, 'arith.sitofp'>;
  /** An unsigned integer as the nearest float. */
  readonly uitofp: Cast<Fixed, 'arith.uitofp'>;
  /** A float truncated to a signed integer. It saturates, and NaN gives 0. */
  readonly fptosi: Cast<FloatType, 'arith.fptosi'>;
  /** A float truncated to an unsigned integer. It saturates, and NaN gives 0. */
  readonly fptoui: Cast<FloatType, 'arith.fptoui'>;
  /** To or from index, copying the sign or truncating. */
  readonly indexCast: Cast<IntegerType, 'arith.index_cast'>;
  /** To or from index, filling with zeros or truncating. */
  readonly indexCastui: Cast<IntegerType, 'arith.index_castui'>;
  /** The same bits as another type. */
  readonly bitcast: Cast<ElementType, 'arith.bitcast'>;
  /** The magnitude. */
  readonly absf: Unary<FloatType>;
  /** Rounds up to an integer. */
  readonly ceil: Unary<FloatType>;
  /** Rounds down to an integer. */
  readonly floor: Unary<FloatType>;
  /** Rounds toward zero to an integer. */
  readonly trunc: Unary<FloatType>;
  /** Rounds to the nearest integer, with ties away from zero. */
  readonly round: Unary<FloatType>;
  /** Rounds to the nearest integer, with ties to even. */
  readonly roundeven: Unary<FloatType>;
  /** The square root. */
  readonly sqrt: Unary<FloatType>;
  /** One over the square root. */
  readonly rsqrt: Unary<FloatType>;
  /** The cube root. */
  readonly cbrt: Unary<FloatType>;
  /** e to this power. */
  readonly exp: Unary<FloatType>;
  /** 2 to this power. */
  readonly exp2: Unary<FloatType>;
  /** `exp(x) - 1`, accurate near 0. */
  readonly expm1: Unary<FloatType>;
  /** The natural logarithm. */
  readonly log: Unary<FloatType>;
  /** The logarithm to base 2. */
  readonly log2: Unary<FloatType>;
  /** The logarithm to base 10. */
  readonly log10: Unary<FloatType>;
  /** `log(1 + x)`, accurate near 0. */
  readonly log1p: Unary<FloatType>;
  /** The sine. */
  readonly sin: Unary<FloatType>;
  /** The cosine. */
  readonly cos: Unary<FloatType>;
  /** The tangent. */
  readonly tan: Unary<FloatType>;
  /** The inverse sine. */
  readonly asin: Unary<FloatType>;
  /** The inverse cosine. */
  readonly acos: Unary<FloatType>;
  /** The inverse tangent. */
  readonly atan: Unary<FloatType>;
  /** The hyperbolic sine. */
  readonly sinh: Unary<FloatType>;
  /** The hyperbolic cosine. */
  readonly cosh: Unary<FloatType>;
  /** The hyperbolic tangent. */
  readonly tanh: Unary<FloatType>;
  /** The inverse hyperbolic sine. */
  readonly asinh: Unary<FloatType>;
  /** The inverse hyperbolic cosine. */
  readonly acosh: Unary<FloatType>;
  /** The inverse hyperbolic tangent. */
  readonly atanh: Unary<FloatType>;
  /** The error function. */
  readonly erf: Unary<FloatType>;
  /** `1 - erf(x)`, accurate for large x. */
  readonly erfc: Unary<FloatType>;
  /** Whether it is NaN. */
  readonly isnan: Unary<FloatType, 'booleans'>;
  /** Whether it is infinite. */
  readonly isinf: Unary<FloatType, 'booleans'>;
  /** Whether it is neither infinite nor NaN. */
  readonly isfinite: Unary<FloatType, 'booleans'>;
  /** Whether it is finite, and neither 0 nor subnormal. */
  readonly isnormal: Unary<FloatType, 'booleans'>;
  /** The magnitude of `lhs` with the sign of `rhs`. */
  readonly copysign: Binary<FloatType>;
  /** `lhs` to the power `rhs`. */
  readonly powf: Binary<FloatType>;
  /** The angle of the point with y `lhs` and x `rhs`. */
  readonly atan2: Binary<FloatType>;
  /** `a * b + c`, rounded once. */
  readonly fma: Ternary<FloatType>;
  /** `a` held between `b` and `c`: `maximumf(minimumf(a, c), b)`. */
  readonly clampf: Ternary<FloatType>;
  /** The magnitude of a signed integer. The least one stays as it is. */
  readonly absi: Unary<IntegerType>;
  /** The number of leading zero bits. */
  readonly ctlz: Unary<IntegerType>;
  /** The number of trailing zero bits. */
  readonly cttz: Unary<IntegerType>;
  /** The number of bits that are set. */
  readonly ctpop: Unary<IntegerType>;
  /** A signed integer to a signed power. It wraps, and a negative power truncates toward zero. */
  readonly ipowi: Binary<IntegerType>;
}
