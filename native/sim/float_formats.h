#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

/// The simulator's own conversions, so that a mistake in the rest of the project cannot cancel out.
namespace xetile::sim {

inline float halfToFloat(uint32_t half) {
  const uint32_t magnitude = (half & 0x7FFF) << 13;
  // Multiplying moves the exponent to the wider bias, and normalises a subnormal on the way.
  const auto scaled = std::bit_cast<uint32_t>(std::bit_cast<float>(magnitude) * 0x1p112F);
  const uint32_t topExponent = (half & 0x7C00) == 0x7C00 ? 0x7F800000 : 0;
  return std::bit_cast<float>((half & 0x8000) << 16 | scaled | topExponent);
}

/// Rounds to nearest even. Takes a double so that no caller has to round twice.
inline uint32_t roundToHalf(double value) {
  const uint32_t sign = std::signbit(value) ? 0x8000 : 0;
  const double magnitude = std::fabs(value);
  if (std::isnan(value)) return sign | 0x7E00;
  if (magnitude >= 0x1p16) return sign | 0x7C00;
  const int exponent = std::ilogb(std::max(magnitude, 0x1p-14));
  const auto significand = static_cast<uint32_t>(std::nearbyint(std::ldexp(magnitude, 10 - exponent)));
  // The significand's leading bit completes the exponent, and a carry out of it raises that, up to infinity.
  return sign | ((static_cast<uint32_t>(exponent + 14) << 10) + significand);
}

inline float bfloatToFloat(uint32_t bfloat) { return std::bit_cast<float>(bfloat << 16); }

/// Rounds to nearest even.
inline uint32_t roundToBfloat(float value) {
  const auto bits = std::bit_cast<uint32_t>(value);
  if (std::isnan(value)) return bits >> 16 | 0x40;
  return (bits + 0x7FFF + (bits >> 16 & 1)) >> 16;
}

inline constexpr uint32_t kBitsBeyondTf32 = 0x1FFF;

/// Rounds to nearest even, and leaves the result in the layout of an f32. As in Intel's vISA, a subnormal becomes 0.
inline uint32_t roundToTf32(uint32_t bits) {
  if ((bits & 0x7F800000) == 0) return bits & 0x80000000;
  const bool isNan = std::isnan(std::bit_cast<float>(bits));
  return (isNan ? bits | 0x400000 : bits + 0xFFF + (bits >> 13 & 1)) & ~kBitsBeyondTf32;
}

/// The value of the f16, f32 or f64 that is `width` bits wide.
inline double decodeFloat(uint64_t bits, uint32_t width) {
  if (width == 64) return std::bit_cast<double>(bits);
  const auto narrow = static_cast<uint32_t>(bits);
  return width == 32 ? std::bit_cast<float>(narrow) : halfToFloat(narrow);
}

inline uint64_t encodeFloat(double value, uint32_t width) {
  if (width == 64) return std::bit_cast<uint64_t>(value);
  return width == 32 ? std::bit_cast<uint32_t>(static_cast<float>(value)) : roundToHalf(value);
}

}  // namespace xetile::sim
