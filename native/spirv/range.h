#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <initializer_list>

namespace xetile::spirv {

/// What is certain of a 64-bit integer.
struct Range {
  /// Values within this of 0 are kept in 32 bits, with room to add an offset within a tile.
  static constexpr int64_t kNarrowLimit = int64_t{1} << 30;

  int64_t least = INT64_MIN;
  int64_t greatest = INT64_MAX;
  /// How many of the lowest bits are 0. Unlike the bounds, this survives wrapping.
  int zeroBits = 0;

  static Range exactly(int64_t value) { return {value, value, std::countr_zero(static_cast<uint64_t>(value))}; }

  bool isExact() const { return least == greatest; }
  bool isNarrow() const { return least >= -kNarrowLimit && greatest <= kNarrowLimit; }
  /// For a power of two.
  bool isMultipleOf(int64_t unit) const { return zeroBits >= std::countr_zero(static_cast<uint64_t>(unit)); }

  Range join(Range other) const {
    return {std::min(least, other.least), std::max(greatest, other.greatest), std::min(zeroBits, other.zeroBits)};
  }
  Range operator+(Range other) const {
    return spanning({Wide{least} + other.least, Wide{greatest} + other.greatest}, std::min(zeroBits, other.zeroBits));
  }
  Range operator-(Range other) const {
    return spanning({Wide{least} - other.greatest, Wide{greatest} - other.least}, std::min(zeroBits, other.zeroBits));
  }
  Range operator*(Range other) const {
    return spanning({Wide{least} * other.least, Wide{least} * other.greatest, Wide{greatest} * other.least,
                     Wide{greatest} * other.greatest},
                    std::min(zeroBits + other.zeroBits, 64));
  }

 private:
  __extension__ using Wide = __int128;

  static Range spanning(std::initializer_list<Wide> corners, int zeroBits) {
    const auto [low, high] = std::minmax(corners);
    if (low < INT64_MIN || high > INT64_MAX) return {.zeroBits = zeroBits};
    return {static_cast<int64_t>(low), static_cast<int64_t>(high), zeroBits};
  }
};

}  // namespace xetile::spirv
