// Floating-point arithmetic and comparisons.
#include "sim/ops/lanewise.h"
#include "sim/ops/operations.h"
#include "sim/ops/ops.h"

namespace xetile::sim {
namespace {

/// The commonest width, in a form that vectorises.
template <class Operation>
struct Single {
  uint32_t width;
  uint64_t operator()(auto... bits) const {
    return std::bit_cast<uint32_t>(Operation{}(std::bit_cast<float>(static_cast<uint32_t>(bits))...));
  }
};

template <class Operation>
void decodeBinary(Decoder& decoder) {
  const Result result = decoder.result();
  if (result.type.bits == 32) return finishAlike<Kind::Float, 2, Single<Operation>>(decoder, result);
  finishAlike<Kind::Float, 2, Floating<Operation>>(decoder, result);
}

struct FlipSign {
  uint32_t width;
  uint64_t operator()(uint64_t bits) const { return bits ^ signBit(width); }
};

template <bool followsDivisor>
struct Remainder {
  uint32_t width;
  MaybeBits operator()(uint64_t dividend, uint64_t divisor) const {
    const double b = decodeFloat(divisor, width);
    if (b == 0) return std::nullopt;
    const double rest = std::fmod(decodeFloat(dividend, width), b);
    return encodeFloat(followsDivisor && rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest, width);
  }
};

void decodeScale(Decoder& decoder) {
  const Result result = decoder.result();
  expectResult(result, Kind::Float);
  if (result.type.kind != Kind::Vector) reject("the result must be a vector, and is ", result.type);
  const Value vector = decoder.value(result.type);
  const Value factor = decoder.value(*result.type.element);
  std::vector<RowId>& copies = decoder.kernel.rowLists.emplace_back();
  while (copies.size() < vector.rows.size()) copies.insert(copies.end(), factor.rows.begin(), factor.rows.end());
  computeLanewise(decoder, result, Floating<std::multiplies<>>{result.type.bits}, vector, Value{&result.type, copies});
}

void decodeDot(Decoder& decoder) {
  const Result result = decoder.result();
  expectResult(result, Kind::Float);
  const Value a = decoder.value();
  const Value b = decoder.value(*a.type);
  if (a.type->kind != Kind::Vector) reject("the operands must be vectors, and are ", *a.type);
  expectSame(result.type, *a.type->element, "the result");
  decoder.compute(result, [a, b, width = result.type.bits](Subgroup& subgroup, const Value& dot) {
    Lanes sums;
    sums.fill(signBit(width));
    LaneMask undefined = 0;
    for (uint32_t component = 0; component < a.type->components; ++component) {
      const Lanes left = subgroup.read(a, component);
      const Lanes right = subgroup.read(b, component);
      for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
        sums[lane] =
            Floating<std::plus<>>{width}(sums[lane], Floating<std::multiplies<>>{width}(left[lane], right[lane]));
      }
      undefined |= subgroup.undefinedIn(a, component) | subgroup.undefinedIn(b, component);
    }
    subgroup.write(dot, 0, sums, undefined);
  });
}

/// How two floats can relate. A comparison is true for some of these.
enum Relation : uint32_t { Less = 1, Equal = 2, Greater = 4, Unordered = 8 };

void compare(Decoder& decoder, uint32_t relations) {
  const Result result = decoder.result();
  expectResult(result, Kind::Bool);
  const Value left = decoder.value(Kind::Float, result.type.components);
  const Value right = decoder.value(*left.type);
  const auto holds = [relations, width = left.type->bits](uint64_t leftBits, uint64_t rightBits) {
    const double a = decodeFloat(leftBits, width);
    const double b = decodeFloat(rightBits, width);
    const Relation relation = a < b ? Less : a == b ? Equal : a > b ? Greater : Unordered;
    return (relations & relation) != 0;
  };
  computeLanewise(decoder, result, holds, left, right);
}

template <uint32_t relations>
void decodeComparison(Decoder& decoder) {
  compare(decoder, relations);
}

bool isNan(uint64_t bits, uint32_t width) { return std::isnan(decodeFloat(bits, width)); }
bool isInfinite(uint64_t bits, uint32_t width) { return std::isinf(decodeFloat(bits, width)); }
bool isFinite(uint64_t bits, uint32_t width) { return std::isfinite(decodeFloat(bits, width)); }
bool hasSignBit(uint64_t bits, uint32_t width) { return (bits & signBit(width)) != 0; }

bool isNormal(uint64_t bits, uint32_t width) {
  const uint32_t fractionBits = width == 16 ? 10 : width == 32 ? 23 : 52;
  return isFinite(bits, width) && (bits & ~signBit(width)) >> fractionBits != 0;
}

template <bool (*test)(uint64_t bits, uint32_t width)>
void decodeTest(Decoder& decoder) {
  const Result result = decoder.result();
  expectResult(result, Kind::Bool);
  const Value operand = decoder.value(Kind::Float, result.type.components);
  computeLanewise(decoder, result, [width = operand.type->bits](uint64_t bits) { return test(bits, width); }, operand);
}

}  // namespace

OpFamily floatingOps() {
  return {
      {Op::FNegate, "OpFNegate", decodeAlike<Kind::Float, 1, FlipSign>},
      {Op::FAdd, "OpFAdd", decodeBinary<std::plus<>>},
      {Op::FSub, "OpFSub", decodeBinary<std::minus<>>},
      {Op::FMul, "OpFMul", decodeBinary<std::multiplies<>>},
      {Op::FDiv, "OpFDiv", decodeBinary<std::divides<>>},
      {Op::FRem, "OpFRem", decodeAlike<Kind::Float, 2, Remainder<false>>},
      {Op::FMod, "OpFMod", decodeAlike<Kind::Float, 2, Remainder<true>>},
      {Op::VectorTimesScalar, "OpVectorTimesScalar", decodeScale},
      {Op::Dot, "OpDot", decodeDot},
      {Op::IsNan, "OpIsNan", decodeTest<isNan>},
      {Op::IsInf, "OpIsInf", decodeTest<isInfinite>},
      {Op::IsFinite, "OpIsFinite", decodeTest<isFinite>},
      {Op::IsNormal, "OpIsNormal", decodeTest<isNormal>},
      {Op::SignBitSet, "OpSignBitSet", decodeTest<hasSignBit>},
      {Op::LessOrGreater, "OpLessOrGreater", decodeComparison<Less | Greater>},
      {Op::Ordered, "OpOrdered", decodeComparison<Less | Equal | Greater>},
      {Op::Unordered, "OpUnordered", decodeComparison<Unordered>},
      {Op::FOrdEqual, "OpFOrdEqual", decodeComparison<Equal>},
      {Op::FOrdNotEqual, "OpFOrdNotEqual", decodeComparison<Less | Greater>},
      {Op::FOrdLessThan, "OpFOrdLessThan", decodeComparison<Less>},
      {Op::FOrdGreaterThan, "OpFOrdGreaterThan", decodeComparison<Greater>},
      {Op::FOrdLessThanEqual, "OpFOrdLessThanEqual", decodeComparison<Less | Equal>},
      {Op::FOrdGreaterThanEqual, "OpFOrdGreaterThanEqual", decodeComparison<Greater | Equal>},
      {Op::FUnordEqual, "OpFUnordEqual", decodeComparison<Unordered | Equal>},
      {Op::FUnordNotEqual, "OpFUnordNotEqual", decodeComparison<Unordered | Less | Greater>},
      {Op::FUnordLessThan, "OpFUnordLessThan", decodeComparison<Unordered | Less>},
      {Op::FUnordGreaterThan, "OpFUnordGreaterThan", decodeComparison<Unordered | Greater>},
      {Op::FUnordLessThanEqual, "OpFUnordLessThanEqual", decodeComparison<Unordered | Less | Equal>},
      {Op::FUnordGreaterThanEqual, "OpFUnordGreaterThanEqual", decodeComparison<Unordered | Greater | Equal>},
  };
}

}  // namespace xetile::sim
