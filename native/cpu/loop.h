#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "cpu/simd/lanewise.h"

namespace xetile::cpu {

/// A number that is the same for every element, such as the width of its type.
struct Parameter {
  int64_t value = 0;
};

inline constexpr size_t kMostOperands = 3;
using Operands = std::array<const std::byte*, kMostOperands>;

/// Computes `count` elements. The result may lie exactly on an operand of its own size.
using Loop = void (*)(const Operands& operands, std::byte* result, int64_t count, Parameter parameter);

/// An op's plain loop, its loop for this instruction set, or both. Where it has both, they give the same numbers.
struct Loops {
  Loops() = default;
  Loops(Loop plain, simd::LaneLoop lanes = nullptr) : plain(plain), lanes(lanes) {}

  explicit operator bool() const { return plain != nullptr || lanes != nullptr; }

  void operator()(const Operands& operands, std::byte* result, int64_t count, Parameter parameter) const {
    if (prefersPlain(count)) return plain(operands, result, count, parameter);
    lanes({{{operands[0], 0, false}, {operands[1], 0, false}, {operands[2], 0, false}},
           result,
           0,
           1,
           count,
           parameter.value});
  }

  /// Part of a vector takes longer than a few numbers one by one.
  bool prefersPlain(int64_t count) const { return lanes == nullptr || (plain != nullptr && count < 8); }

  Loop plain = nullptr;
  simd::LaneLoop lanes = nullptr;
};

namespace detail {

template <class T>
T argumentAt(const std::byte* operand, int64_t position, Parameter parameter) {
  if constexpr (std::is_same_v<T, Parameter>) {
    return parameter;
  } else {
    return reinterpret_cast<const T*>(operand)[position];
  }
}

template <class Function, class Result, class... Arguments, size_t... Group>
Loop loopOver(std::index_sequence<Group...> /*groups*/) {
  return [](const Operands& operands, std::byte* result, int64_t count, Parameter parameter) {
    const Operands from = operands;  // The stores cannot change a copy, so the loop can be vectorised.
    for (int64_t position = 0; position < count; ++position) {
      reinterpret_cast<Result*>(result)[position] =
          Function{}(argumentAt<Arguments>(from[Group], position, parameter)...);
    }
  };
}

template <class Function, class Result, class... Arguments>
Loop loopOver(Result (Function::* /*call*/)(Arguments...) const) {
  using Stored = std::conditional_t<std::is_same_v<Result, bool>, uint8_t, Result>;
  return loopOver<Function, Stored, Arguments...>(std::index_sequence_for<Arguments...>());
}

}  // namespace detail

/// The loop of a lambda that captures nothing, and takes one element of each operand and then perhaps the Parameter.
template <class Function>
Loop loopOf(Function /*function*/) {
  return detail::loopOver(&Function::operator());
}

}  // namespace xetile::cpu
