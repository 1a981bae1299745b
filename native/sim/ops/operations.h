#pragma once

#include <algorithm>
#include <cmath>
#include <functional>

#include "sim/float_formats.h"
#include "sim/lanes.h"

/// The arithmetic that several families of instructions share.
namespace xetile::sim {

/// These three adapt an operation on numbers to the bits of components that are `width` wide.
template <class Operation>
struct Unsigned {
  uint32_t width;
  uint64_t operator()(auto... bits) const { return Operation{}(bits...); }
};

template <class Operation>
struct Signed {
  uint32_t width;
  uint64_t operator()(auto... bits) const { return Operation{}(signExtend(bits, width)...); }
};

/// A double has over twice the digits of a float, so rounding a sum, product or quotient through it changes nothing.
template <class Operation>
struct Floating {
  uint32_t width;
  uint64_t operator()(auto... bits) const { return encodeFloat(Operation{}(decodeFloat(bits, width)...), width); }
};

/// OpenCL does not put -0 below 0, so of two zeros these give the first. A NaN gives way to a number.
struct Minimum {
  auto operator()(auto a, auto b) const { return b < a || std::isnan(a) ? b : a; }
};

struct Maximum {
  auto operator()(auto a, auto b) const { return a < b || std::isnan(a) ? b : a; }
};

struct CountOnes {
  int operator()(uint64_t bits) const { return std::popcount(bits); }
};

struct SignedHighProduct {
  uint32_t width;
  uint64_t operator()(uint64_t a, uint64_t b) const {
    return static_cast<uint64_t>(static_cast<__int128_t>(signExtend(a, width)) * signExtend(b, width) >> width);
  }
};

struct UnsignedHighProduct {
  uint32_t width;
  uint64_t operator()(uint64_t a, uint64_t b) const {
    return static_cast<uint64_t>(static_cast<__uint128_t>(a) * b >> width);
  }
};

/// An operation of two operands, for instructions whose time goes elsewhere.
using Combine = uint64_t (*)(uint64_t a, uint64_t b, uint32_t width);

template <class Operation>
uint64_t combine(uint64_t a, uint64_t b, uint32_t width) {
  return Operation{width}(a, b) & lowBits(width);
}

}  // namespace xetile::sim
