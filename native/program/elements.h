#pragma once

#include <cstring>
#include <limits>
#include <type_traits>

#include "program/program.h"
#include "support/half.h"

namespace xetile {

template <class T>
inline constexpr bool kIsHalf = std::is_same_v<T, F16> || std::is_same_v<T, Bf16>;

/// Calls `visit` with a zero of the C++ type that holds `element`.
template <class Visit>
auto withStorageOf(Element element, const Visit& visit) {
  switch (element) {
    case Element::I8:
      return visit(int8_t{});
    case Element::I1:
    case Element::U8:
      return visit(uint8_t{});
    case Element::I16:
      return visit(int16_t{});
    case Element::I32:
      return visit(int32_t{});
    case Element::F16:
      return visit(F16{});
    case Element::Bf16:
      return visit(Bf16{});
    case Element::Tf32:
    case Element::F32:
      return visit(float{});
    case Element::F64:
      return visit(double{});
    case Element::I64:
    case Element::Index:
      break;
  }
  return visit(int64_t{});
}

/// Floats round once, to nearest even. Integers wrap. A float becomes an integer by truncation, saturating, and NaN
/// becomes 0.
template <class To, class From>
To convertNumber(From value) {
  if constexpr (std::is_same_v<To, From>) {
    return value;
  } else if constexpr (kIsHalf<From>) {
    return convertNumber<To>(value.toFloat());
  } else if constexpr (kIsHalf<To> && std::is_same_v<From, int64_t>) {
    // Past 2^53, the bits that a double would round away matter only for whether any is set.
    const bool isExact = value < int64_t{1} << 53 && value > -(int64_t{1} << 53);
    return convertNumber<To>(static_cast<double>(isExact || value % 2048 == 0 ? value : (value & ~2047) | 2048));
  } else if constexpr (kIsHalf<To> && std::is_same_v<From, float>) {
    return To::from(value);
  } else if constexpr (kIsHalf<To>) {
    return To::from(toFloatForNarrowing(static_cast<double>(value)));
  } else if constexpr (std::is_integral_v<To> && std::is_floating_point_v<From>) {
    using Limits = std::numeric_limits<To>;
    if (std::isnan(value)) return 0;
    if (value >= static_cast<From>(Limits::max())) return Limits::max();
    return value <= static_cast<From>(Limits::min()) ? Limits::min() : static_cast<To>(value);
  } else {
    return static_cast<To>(value);
  }
}

/// The literal as an element, in the lowest bytes.
inline uint64_t bitsOf(Literal literal, Element element) {
  return withStorageOf(element, [&]<class T>(T) {
    const T value = infoOf(element).isFloat ? convertNumber<T>(literal.asFloat()) : convertNumber<T>(literal.bits);
    uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof value);
    return bits;
  });
}

}  // namespace xetile
