// Integer and logical arithmetic, and comparisons of integers.
#include "sim/ops/lanewise.h"
#include "sim/ops/operations.h"
#include "sim/ops/ops.h"

namespace xetile::sim {
namespace {

struct ShiftLeft {
  uint64_t operator()(uint64_t base, uint64_t amount) const { return base << amount; }
};

struct ShiftRight {
  auto operator()(auto base, auto amount) const { return base >> amount; }
};

/// The remainder that has the sign of the divisor.
struct FlooredModulus {
  int64_t operator()(int64_t a, int64_t b) const {
    const int64_t rest = a % b;
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
  }
};

struct Carry {
  uint32_t width;
  uint64_t operator()(uint64_t a, uint64_t b) const { return ((a + b) & lowBits(width)) < a; }
};

/// Keeps the host from trapping in lanes whose result does not count.
template <class Divide>
struct Total {
  uint64_t operator()(uint64_t a, uint64_t b) const { return b == 0 ? 0 : Divide{}(a, b); }
  int64_t operator()(int64_t a, int64_t b) const { return b == 0 || (a == INT64_MIN && b == -1) ? 0 : Divide{}(a, b); }
};

template <class Operation>
void decodeComparison(Decoder& decoder) {
  const Result result = decoder.result();
  expectResult(result, Kind::Bool);
  const Value a = decoder.value(Kind::Int, result.type.components);
  const Value b = decoder.value(*a.type);
  computeLanewise(decoder, result, Operation{a.type->bits}, a, b);
}

void checkDivision(const Subgroup& subgroup, const Value& dividend, const Value& divisor, bool isSigned) {
  const uint32_t width = divisor.type->bits;
  const uint64_t lowest = signBit(width);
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

template <class Operation>
void decodeShift(Decoder& decoder) {
  const Result result = decoder.result();
  expectResult(result, Kind::Int);
  const Value base = decoder.value(result.type);
  const Value amount = decoder.value(Kind::Int, result.type.components);
  const auto shift = [width = result.type.bits](uint64_t bits, uint64_t by) {
    return by < width ? MaybeBits(Operation{width}(bits, by)) : std::nullopt;
  };
  computeLanewise(decoder, result, shift, base, amount);
}

void decodeBitCount(Decoder& decoder) {
  const Result result = decoder.result();
  expectResult(result, Kind::Int);
  computeLanewise(decoder, result, CountOnes{}, decoder.value(Kind::Int, result.type.components));
}

/// An instruction that gives a structure of two results.
template <class Low, class High>
void decodeExtended(Decoder& decoder) {
  const Result result = decoder.result();
  if (result.type.kind != Kind::Struct || result.type.length != 2 || !result.type.element->holds(Kind::Int)) {
    reject("the result must be a structure of two integers or vectors of them, and is ", result.type);
  }
  const Type& half = *result.type.element;
  const Value a = decoder.value(half);
  const Value b = decoder.value(half);
  decoder.compute(result, [a, b, &half](Subgroup& subgroup, const Value& pair) {
    applyLanewise(subgroup, {&half, pair.rows.first(half.rows())}, Low{half.bits}, a, b);
    applyLanewise(subgroup, {&half, pair.rows.last(half.rows())}, High{half.bits}, a, b);
  });
}

template <class Operation>
void decodeQuantifier(Decoder& decoder) {
  const Result result = decoder.result();
  const Value vector = decoder.value();
  if (result.type.kind != Kind::Bool || vector.type->kind != Kind::Vector || !vector.type->holds(Kind::Bool)) {
    reject("it makes a bool from a vector of them, and not ", result.type, " from ", *vector.type);
  }
  decoder.compute(result, [vector](Subgroup& subgroup, const Value& truth) {
    subgroup.copyRow(truth.rows[0], vector.rows[0]);
    for (size_t row = 1; row < vector.rows.size(); ++row) {
      applyLanewise(subgroup, truth, Operation{}, truth, Value{truth.type, vector.rows.subspan(row, 1)});
    }
  });
}

}  // namespace

OpFamily integerOps() {
  return {
      {Op::SNegate, "OpSNegate", decodeAlike<Kind::Int, 1, Unsigned<std::negate<>>>},
      {Op::IAdd, "OpIAdd", decodeAlike<Kind::Int, 2, Unsigned<std::plus<>>>},
      {Op::ISub, "OpISub", decodeAlike<Kind::Int, 2, Unsigned<std::minus<>>>},
      {Op::IMul, "OpIMul", decodeAlike<Kind::Int, 2, Unsigned<std::multiplies<>>>},
      {Op::UDiv, "OpUDiv", decodeDivision<false, std::divides<>>},
      {Op::SDiv, "OpSDiv", decodeDivision<true, std::divides<>>},
      {Op::UMod, "OpUMod", decodeDivision<false, std::modulus<>>},
      {Op::SRem, "OpSRem", decodeDivision<true, std::modulus<>>},
      {Op::SMod, "OpSMod", decodeDivision<true, FlooredModulus>},
      {Op::IAddCarry, "OpIAddCarry", decodeExtended<Unsigned<std::plus<>>, Carry>},
      {Op::ISubBorrow, "OpISubBorrow", decodeExtended<Unsigned<std::minus<>>, Unsigned<std::less<>>>},
      {Op::UMulExtended, "OpUMulExtended", decodeExtended<Unsigned<std::multiplies<>>, UnsignedHighProduct>},
      {Op::SMulExtended, "OpSMulExtended", decodeExtended<Unsigned<std::multiplies<>>, SignedHighProduct>},
      {Op::ShiftLeftLogical, "OpShiftLeftLogical", decodeShift<Unsigned<ShiftLeft>>},
      {Op::ShiftRightLogical, "OpShiftRightLogical", decodeShift<Unsigned<ShiftRight>>},
      {Op::ShiftRightArithmetic, "OpShiftRightArithmetic", decodeShift<Signed<ShiftRight>>},
      {Op::BitwiseOr, "OpBitwiseOr", decodeAlike<Kind::Int, 2, Unsigned<std::bit_or<>>>},
      {Op::BitwiseXor, "OpBitwiseXor", decodeAlike<Kind::Int, 2, Unsigned<std::bit_xor<>>>},
      {Op::BitwiseAnd, "OpBitwiseAnd", decodeAlike<Kind::Int, 2, Unsigned<std::bit_and<>>>},
      {Op::Not, "OpNot", decodeAlike<Kind::Int, 1, Unsigned<std::bit_not<>>>},
      {Op::BitCount, "OpBitCount", decodeBitCount},
      {Op::IEqual, "OpIEqual", decodeComparison<Unsigned<std::equal_to<>>>},
      {Op::INotEqual, "OpINotEqual", decodeComparison<Unsigned<std::not_equal_to<>>>},
      {Op::ULessThan, "OpULessThan", decodeComparison<Unsigned<std::less<>>>},
      {Op::SLessThan, "OpSLessThan", decodeComparison<Signed<std::less<>>>},
      {Op::ULessThanEqual, "OpULessThanEqual", decodeComparison<Unsigned<std::less_equal<>>>},
      {Op::SLessThanEqual, "OpSLessThanEqual", decodeComparison<Signed<std::less_equal<>>>},
      {Op::UGreaterThan, "OpUGreaterThan", decodeComparison<Unsigned<std::greater<>>>},
      {Op::SGreaterThan, "OpSGreaterThan", decodeComparison<Signed<std::greater<>>>},
      {Op::UGreaterThanEqual, "OpUGreaterThanEqual", decodeComparison<Unsigned<std::greater_equal<>>>},
      {Op::SGreaterThanEqual, "OpSGreaterThanEqual", decodeComparison<Signed<std::greater_equal<>>>},
      {Op::LogicalEqual, "OpLogicalEqual", decodeAlike<Kind::Bool, 2, Unsigned<std::equal_to<>>>},
      {Op::LogicalNotEqual, "OpLogicalNotEqual", decodeAlike<Kind::Bool, 2, Unsigned<std::bit_xor<>>>},
      {Op::LogicalOr, "OpLogicalOr", decodeAlike<Kind::Bool, 2, Unsigned<std::bit_or<>>>},
      {Op::LogicalAnd, "OpLogicalAnd", decodeAlike<Kind::Bool, 2, Unsigned<std::bit_and<>>>},
      {Op::LogicalNot, "OpLogicalNot", decodeAlike<Kind::Bool, 1, Unsigned<std::bit_not<>>>},
      {Op::Any, "OpAny", decodeQuantifier<std::bit_or<>>},
      {Op::All, "OpAll", decodeQuantifier<std::bit_and<>>},
  };
}

}  // namespace xetile::sim
