#pragma once

#include "cpu/simd/lanes.h"

/// Approximations in f32. Each polynomial is a weighted minimax fit, whose coefficients were rounded to f32 one at a
/// time from the lowest. `scripts/check-functions.mjs` measures the errors that docs/language.md states.
namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET::functions {

inline constexpr float kLog2E = 1.442695F;
/// ln 2 in two parts. The first is so short that its product with an exponent is exact.
inline constexpr float kLn2High = 0x1.62e4p-1F;
inline constexpr float kLn2Low = 0x1.7f7d1cp-20F;
/// Adding this to a number rounds it to an integer, which is then in the sum's lowest bits.
inline constexpr float kRounder = 0x1.8p23F;
inline constexpr int kFractionBits = 23;

/// The constant term comes first.
template <class... Higher>
Floats polynomial(Floats x, float lowest, Higher... higher) {
  if constexpr (sizeof...(higher) == 0) {
    return splat(lowest);
  } else {
    return multiplyAdd(polynomial(x, higher...), x, splat(lowest));
  }
}

/// A NaN stays one.
inline Floats clamped(Floats x, float least, float most) { return lesser(splat(most), greater(splat(least), x)); }

/// Leaves two exponent biases beside the integer.
inline constexpr float kBiasedRounder = kRounder + 254;

/// `value` times 2ⁿ, for an n from -254 up that kBiasedRounder has been added to. Two factors reach the subnormals and
/// infinity. At -254 they are 0, which spares the processor its slow way with underflow.
inline Floats scaled(Floats value, Floats rounded) {
  const Words half = asWords(rounded) << (kFractionBits - 1);
  const Words first = half & 0x7f800000;
  return value * asFloats(first) * asFloats(half + half - first);
}

inline Floats exp(Floats any) {
  const Floats x = clamped(any, -176.0F, 89.0F);
  const Floats rounded = multiplyAdd(x, splat(kLog2E), splat(kBiasedRounder));
  const Floats n = rounded - kBiasedRounder;
  const Floats r = multiplyAdd(n, splat(-kLn2Low), multiplyAdd(n, splat(-kLn2High), x));
  return scaled(polynomial(r, 1.0F, 1.0F, 0.49999994F, 0.16666521F, 0.041668266F, 0.008368674F, 0.0013820719F),
                rounded);
}

/// From -½ to ½.
inline Floats exp2NearZero(Floats r) {
  return polynomial(r, 1.0F, 0.6931472F, 0.24022648F, 0.055503596F, 0.009618499F, 0.001339097F, 0.0001532931F);
}

/// The same to about 2 ulp.
inline Floats roughExp2NearZero(Floats r) {
  return polynomial(r, 1.0F, 0.693147F, 0.24022245F, 0.05550708F, 0.009671361F, 0.0013270897F);
}

inline Floats exp2(Floats any) {
  const Floats x = clamped(any, -254.0F, 128.0F);
  const Floats rounded = x + kBiasedRounder;
  return scaled(exp2NearZero(x - (rounded - kBiasedRounder)), rounded);
}

/// For a number whose power is normal. A NaN gives any bits.
template <Floats (*NearZero)(Floats)>
Floats normalExp2(Floats x) {
  const Floats rounded = x + kRounder;
  return asFloats(asWords(NearZero(x - (rounded - kRounder))) + (asWords(rounded) << kFractionBits));
}

// These two compute a form for small sizes and one for large. A NaN takes the first.

inline Floats erf(Floats x) {
  const Floats size = lesser(splat(4.0F), magnitudeOf(x));
  const Floats excess =
      polynomial(size * size, 0.12837912F, -0.37612325F, 0.11280175F, -0.026711227F, 0.004917484F, -0.00056312163F);
  const Floats log2Erfc =
      polynomial(size - 1.0F, -2.668417F, -3.807202F, -1.2166296F, -0.058816332F, 0.012556543F, -0.0014719514F);
  return withSignOf(x, size > 1.0F ? 1.0F - normalExp2<roughExp2NearZero>(log2Erfc) : multiplyAdd(size, excess, size));
}

inline Floats tanh(Floats x) {
  const Floats size = lesser(splat(10.0F), magnitudeOf(x));
  const Floats square = size * size;
  const Floats excess =
      square * polynomial(square, -0.33333316F, 0.1333272F, -0.053894535F, 0.021457793F, -0.0076658125F, 0.0017417567F);
  const Floats large = 1.0F - 2.0F / (normalExp2<exp2NearZero>(size * (2 * kLog2E)) + 1.0F);
  return withSignOf(x, size > 0.75F ? large : multiplyAdd(size, excess, size));
}

/// A positive number as 2ⁿ(1 + f), with 1 + f between √½ and √2.
struct Logarithm {
  explicit Logarithm(Floats x) {
    constexpr uint32_t kBitsOfRootHalf = 0x3f3504f3;
    const Integers isSubnormal = x < 0x1p-126F;
    const Words bits = asWords(isSubnormal ? x * 0x1p23F : x);
    const Integers exponent = reinterpret_cast<Integers>(bits - kBitsOfRootHalf) >> kFractionBits;
    n = __builtin_convertvector(exponent - (isSubnormal & kFractionBits), Floats);
    f = asFloats(bits - (asWords(exponent) << kFractionBits)) - 1.0F;
    excess = f * f *
             polynomial(f, -0.49999988F, 0.33333325F, -0.250016F, 0.20002002F, -0.16608764F, 0.14181177F, -0.13244627F,
                        0.12908787F, -0.076233976F);
  }

  /// `result` if `x` is positive and finite.
  static Floats orSpecial(Floats x, Floats result) {
    const Floats nonPositive = x == 0.0F ? splat(-kInfinity) : splat(__builtin_nanf(""));
    return x > 0.0F ? (x == kInfinity ? x : result) : nonPositive;
  }

  Floats n;
  Floats f;
  /// ln(1 + f) - f.
  Floats excess;
};

inline Floats log(Floats x) {
  const auto [n, f, excess] = Logarithm(x);
  return Logarithm::orSpecial(x, multiplyAdd(n, splat(kLn2High), f + multiplyAdd(n, splat(kLn2Low), excess)));
}

inline Floats log2(Floats x) {
  const auto [n, f, excess] = Logarithm(x);
  // f itself is added last, so that only the lesser part of f · log₂ e is rounded before.
  return Logarithm::orSpecial(x, n + (f + multiplyAdd(f, splat(0.44269505F), excess * kLog2E)));
}

}  // namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET::functions
