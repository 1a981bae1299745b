#pragma once

#include <bit>
#include <cmath>
#include <cstdint>

namespace xetile {

/// Rounds to odd, so that rounding the result to a narrower type gives what rounding `value` once would.
inline float toFloatForNarrowing(double value) {
  const auto nearest = static_cast<float>(value);
  if (nearest == value || std::isnan(value)) return nearest;
  const uint32_t towardZero = std::bit_cast<uint32_t>(nearest) - (std::fabs(nearest) > std::fabs(value) ? 1 : 0);
  return std::bit_cast<float>(towardZero | 1);
}

/// IEEE binary16. Conversions round to nearest even.
struct F16 {
  uint16_t bits;

  static F16 from(float value) {
    const auto word = std::bit_cast<uint32_t>(value);
    const uint32_t sign = word >> 16 & 0x8000;
    const uint32_t magnitude = word & 0x7fffffff;
    uint32_t half = 0;
    if (magnitude >= 0x47800000) {
      half = magnitude > 0x7f800000 ? 0x7e00 : 0x7c00;
    } else if (magnitude < 0x38800000) {
      // Floats near 0.5 are as far apart as subnormal halves, so the addition does the rounding.
      half = std::bit_cast<uint32_t>(std::bit_cast<float>(magnitude) + 0.5F) - std::bit_cast<uint32_t>(0.5F);
    } else {
      half = (magnitude - 0x38000000 + 0xfff + (magnitude >> 13 & 1)) >> 13;
    }
    return {static_cast<uint16_t>(sign | half)};
  }

  float toFloat() const {
    const uint32_t sign = (bits & 0x8000U) << 16;
    const uint32_t magnitude = bits & 0x7fffU;
    if (magnitude >= 0x7c00) return std::bit_cast<float>(sign | 0x7f800000 | magnitude << 13);
    if (magnitude >= 0x0400) return std::bit_cast<float>(sign | ((magnitude << 13) + 0x38000000));
    return std::bit_cast<float>(sign | std::bit_cast<uint32_t>(static_cast<float>(magnitude) * 0x1p-24F));
  }
};

/// The upper half of an f32. Conversions round to nearest even.
struct Bf16 {
  uint16_t bits;

  static Bf16 from(float value) {
    const auto word = std::bit_cast<uint32_t>(value);
    return {static_cast<uint16_t>(std::isnan(value) ? word >> 16 | 0x40 : (word + 0x7fff + (word >> 16 & 1)) >> 16)};
  }

  float toFloat() const { return std::bit_cast<float>(uint32_t{bits} << 16); }
};

}  // namespace xetile
