// Integer, logical and floating-point arithmetic, with the OpenCL.std instructions.
#include <algorithm>
#include <functional>

#include "sim/float_formats.h"
#include "sim/ops/lanewise.h"
#include "sim/ops/ops.h"

namespace xetile::sim {
namespace {

/// Adapts an operation on numbers to the bits of components that are `width` wide.
template <class Operation>
struct Unsigned {
  uint32_t width;
  uint64_t operator()(uint64_t a, uint64_t b) const { return Operation{}(a, b); }
};

template <class Operation>
struct Signed {
  uint32_t width;
  uint64_t operator()(uint64_t a, uint64_t b) const { return Operation{}(signExtend(a, width), signExtend(b, width)); }
};

/// A double has over twice the digits of a float, so rounding a sum or a product through it changes nothing.
template <class Operation>
struct Floating {
  uint32_t width;
  uint64_t operator()(uint64_t a, uint64_t b) const {
    return encodeFloat(Operation{}(decodeFloat(a, width), decodeFloat(b, width)), width);
  }
};

struct Minimum {
  auto operator()(auto a, auto b) const { return std::min(a, b); }
};

struct Maximum {
  auto operator()(auto a, auto b) const { return std::max(a, b); }
};

struct ShiftLeft {
  uint64_t operator()(uint64_t base, uint64_t amount) const { return base << (amount & 63); }
};

struct ShiftRight {
  auto operator()(auto base, auto amount) const { return base >> (amount & 63); }
};

/// Keeps the host from trapping in lanes whose result does not count.
template <class Divide>
struct Total {
  uint64_t operator()(uint64_t a, uint64_t b) const { return b == 0 ? 0 : Divide{}(a, b); }
  int64_t operator()(int64_t a, int64_t b) const { return b == 0 || (a == INT64_MIN && b == -1) ? 0 : Divide{}(a, b); }
};

template <Kind kind, class Operation>
void finishBinary(Decoder& decoder, const Result& result) {
  expectResult(result, kind);
  const Value a = decoder.value(result.type);
  const Value b = decoder.value(result.type);
  computeLanewise(decoder, result, Operation{result.type.bits}, a, b);
}

template <Kind kind, class Operation>
void decodeBinary(Decoder& decoder) {
  finishBinary<kind, Operation>(decoder, decoder.result());
}

template <class Operation>
void decodeComparison(Decoder& decoder) {
  const Result result = decoder.result();
  expectResult(result, Kind::Bool);
  const Value a = decoder.value(Kind::Int, result.type.components);
  const Value b = decoder.value(*a.type);
  computeLanewise(decoder, result, Operation{a.type->bits}, a, b);
}

void decodeNot(Decoder& decoder) {
  const Result result = decoder.result();
  expectResult(result, Kind::Bool);
  computeLanewise(decoder, result, std::bit_not{}, decoder.value(result.type));
}

void checkDivision(const Subgroup& subgroup, const Value& dividend, const Value& divisor, bool isSigned) {
  const uint32_t width = divisor.type->bits;
  const uint64_t lowest = uint64_t{1} << (width - 1);
  for (uint32_t component = 0; component < divisor.type->components; ++component) {
    const Lanes a = subgroup.read(dividend, component);
    const Lanes b = subgroup.readDefined(divisor, "the divisor", component);
    const LaneMask undefined = subgroup.undefinedIn(dividend, component);
    forEachLane(subgroup.active(), [&](uint32_t lane) {
      if (b[lane] == 0) fault("lane ", lane, " divides by zero");
      if (isSigned && a[lane] == lowest && b[lane] == lowBits(width) && !contains(undefined, lane)) {
        fault("lane ", lane, " divides ", signExtend(lowest, width), " by -1, which overflows");
      }
    });
  }
}

template <bool isSigned, class Divide>
void decodeDivision(Decoder& decoder) {
  using Operation = std::conditional_t<isSigned, Signed<Total<Divide>>, Unsigned<Total<Divide>>>;
  const Result result = decoder.result();
  expectResult(result, Kind::Int);
  const Value dividend = decoder.value(result.type);
  const Value divisor = decoder.value(result.type);
  decoder.emit([=](Subgroup& subgroup) { checkDivision(subgroup, dividend, divisor, isSigned); });
  computeLanewise(decoder, result, Operation{result.type.bits}, dividend, divisor);
}

void checkShift(const Subgroup& subgroup, const Value& amount, uint32_t width) {
  for (uint32_t component = 0; component < amount.type->components; ++component) {
    const Lanes amounts = subgroup.read(amount, component);
    forEachLane(subgroup.active() & ~subgroup.undefinedIn(amount, component), [&](uint32_t lane) {
      if (amounts[lane] >= width) fault("lane ", lane, " shifts a value of ", width, " bits by ", amounts[lane]);
    });
  }
}

template <class Operation>
void decodeShift(Decoder& decoder) {
  const Result result = decoder.result();
  expectResult(result, Kind::Int);
  const Value base = decoder.value(result.type);
  const Value amount = decoder.value(Kind::Int, result.type.components);
  decoder.emit([amount, width = result.type.bits](Subgroup& subgroup) { checkShift(subgroup, amount, width); });
  computeLanewise(decoder, result, Operation{result.type.bits}, base, amount);
}

/// The inner loop of an f32 GEMM, so it works on the rows as they are.
[[gnu::always_inline]] inline void fuseRows(Subgroup& subgroup, const Value& result, const std::array<Value, 3>& in) {
  for (size_t index = 0; index < result.rows.size(); ++index) {
    const RowId a = in[0].rows[index];
    const RowId b = in[1].rows[index];
    const RowId c = in[2].rows[index];
    Row sums;
    for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
      const auto at = [&](RowId id) { return std::bit_cast<float>(subgroup.row(id)[lane]); };
      sums[lane] = std::bit_cast<uint32_t>(std::fma(at(a), at(b), at(c)));
    }
    subgroup.row(result.rows[index]) = sums;
    subgroup.undefined(result.rows[index]) = subgroup.undefined(a) | subgroup.undefined(b) | subgroup.undefined(c);
  }
}

#ifdef __x86_64__
[[gnu::target("fma")]] void fuseRowsInHardware(Subgroup& subgroup, const Value& result,
                                               const std::array<Value, 3>& operands) {
  fuseRows(subgroup, result, operands);
}
#endif

void fuseSingles(Subgroup& subgroup, const Value& result, const std::array<Value, 3>& operands) {
#ifdef __x86_64__
  // Baseline x86-64 has no such instruction, and would call the C library for each lane.
  if (__builtin_cpu_supports("fma")) return fuseRowsInHardware(subgroup, result, operands);
#endif
  fuseRows(subgroup, result, operands);
}

void finishFma(Decoder& decoder, const Result& result) {
  expectResult(result, Kind::Float);
  const std::array operands{decoder.value(result.type), decoder.value(result.type), decoder.value(result.type)};
  const uint32_t width = result.type.bits;
  if (width == 32) {
    return decoder.compute(result, [=](Subgroup& subgroup, const Value& sum) { fuseSingles(subgroup, sum, operands); });
  }
  // Halves span so few binades that a double holds their result exactly wherever rounding twice could show.
  const auto fuse = [width](uint64_t a, uint64_t b, uint64_t c) {
    return encodeFloat(std::fma(decodeFloat(a, width), decodeFloat(b, width), decodeFloat(c, width)), width);
  };
  computeLanewise(decoder, result, fuse, operands[0], operands[1], operands[2]);
}

void decodeExtended(Decoder& decoder) {
  const Result result = decoder.result();
  if (decoder.literal() != decoder.preamble.openClStd) reject("the instruction set must be the import of OpenCL.std");
  const uint32_t instruction = decoder.literal();
  switch (static_cast<spv::OpenClStd>(instruction)) {
    case spv::OpenClStd::fma:
      return finishFma(decoder, result);
    case spv::OpenClStd::s_max:
      return finishBinary<Kind::Int, Signed<Maximum>>(decoder, result);
    case spv::OpenClStd::s_min:
      return finishBinary<Kind::Int, Signed<Minimum>>(decoder, result);
    case spv::OpenClStd::u_min:
      return finishBinary<Kind::Int, Unsigned<Minimum>>(decoder, result);
  }
  unsupported("instruction ", instruction, " of OpenCL.std");
}

}  // namespace

OpFamily arithmeticOps() {
  return {
      {Op::IAdd, "OpIAdd", decodeBinary<Kind::Int, Unsigned<std::plus<>>>},
      {Op::ISub, "OpISub", decodeBinary<Kind::Int, Unsigned<std::minus<>>>},
      {Op::IMul, "OpIMul", decodeBinary<Kind::Int, Unsigned<std::multiplies<>>>},
      {Op::UDiv, "OpUDiv", decodeDivision<false, std::divides<>>},
      {Op::SDiv, "OpSDiv", decodeDivision<true, std::divides<>>},
      {Op::UMod, "OpUMod", decodeDivision<false, std::modulus<>>},
      {Op::SRem, "OpSRem", decodeDivision<true, std::modulus<>>},
      {Op::ShiftLeftLogical, "OpShiftLeftLogical", decodeShift<Unsigned<ShiftLeft>>},
      {Op::ShiftRightLogical, "OpShiftRightLogical", decodeShift<Unsigned<ShiftRight>>},
      {Op::ShiftRightArithmetic, "OpShiftRightArithmetic", decodeShift<Signed<ShiftRight>>},
      {Op::BitwiseOr, "OpBitwiseOr", decodeBinary<Kind::Int, Unsigned<std::bit_or<>>>},
      {Op::BitwiseAnd, "OpBitwiseAnd", decodeBinary<Kind::Int, Unsigned<std::bit_and<>>>},
      {Op::IEqual, "OpIEqual", decodeComparison<Unsigned<std::equal_to<>>>},
      {Op::INotEqual, "OpINotEqual", decodeComparison<Unsigned<std::not_equal_to<>>>},
      {Op::ULessThan, "OpULessThan", decodeComparison<Unsigned<std::less<>>>},
      {Op::SLessThan, "OpSLessThan", decodeComparison<Signed<std::less<>>>},
      {Op::LogicalOr, "OpLogicalOr", decodeBinary<Kind::Bool, Unsigned<std::bit_or<>>>},
      {Op::LogicalAnd, "OpLogicalAnd", decodeBinary<Kind::Bool, Unsigned<std::bit_and<>>>},
      {Op::LogicalNot, "OpLogicalNot", decodeNot},
      {Op::FAdd, "OpFAdd", decodeBinary<Kind::Float, Floating<std::plus<>>>},
      {Op::FMul, "OpFMul", decodeBinary<Kind::Float, Floating<std::multiplies<>>>},
      {Op::ExtInst, "OpExtInst", decodeExtended},
  };
}

}  // namespace xetile::sim
