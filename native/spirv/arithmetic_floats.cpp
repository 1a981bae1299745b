#include <cmath>
#include <stdexcept>

#include "spirv/arithmetic.h"

namespace xetile::spirv {
namespace {

using spv::OpenClStd;

/// The ops that are one function of OpenCL's library.
OpenClStd functionOf(Opcode code) {
  using enum Opcode;
  // clang-format off
  constexpr std::pair<Opcode, OpenClStd> kFunctions[] = {
      {ArithRemf, OpenClStd::fmod},     {MathAbsf, OpenClStd::fabs},   {MathCeil, OpenClStd::ceil},
      {MathFloor, OpenClStd::floor},    {MathTrunc, OpenClStd::trunc}, {MathRound, OpenClStd::round},
      {MathRoundeven, OpenClStd::rint}, {MathSqrt, OpenClStd::sqrt},   {MathRsqrt, OpenClStd::rsqrt},
      {MathCbrt, OpenClStd::cbrt},      {MathExp, OpenClStd::exp},     {MathExp2, OpenClStd::exp2},
      {MathExpm1, OpenClStd::expm1},    {MathLog, OpenClStd::log},     {MathLog2, OpenClStd::log2},
      {MathLog10, OpenClStd::log10},    {MathLog1p, OpenClStd::log1p}, {MathSin, OpenClStd::sin},
      {MathCos, OpenClStd::cos},        {MathTan, OpenClStd::tan},     {MathAsin, OpenClStd::asin},
      {MathAcos, OpenClStd::acos},      {MathAtan, OpenClStd::atan},   {MathSinh, OpenClStd::sinh},
      {MathCosh, OpenClStd::cosh},      {MathTanh, OpenClStd::tanh},   {MathAsinh, OpenClStd::asinh},
      {MathAcosh, OpenClStd::acosh},    {MathAtanh, OpenClStd::atanh}, {MathErf, OpenClStd::erf},
      {MathErfc, OpenClStd::erfc},      {MathPowf, OpenClStd::pow},    {MathAtan2, OpenClStd::atan2},
      {MathCopysign, OpenClStd::copysign}, {MathFma, OpenClStd::fma},
  };
  // clang-format on
  for (const auto& [op, function] : kFunctions) {
    if (op == code) return function;
  }
  throw std::logic_error("a float op has no instruction");
}

}  // namespace

Id Arithmetic::real(Id like, double value) {
  const Id type = code_.typeOf(like);
  return code_.constant(type, code_.bitsOf(type) == 64 ? std::bit_cast<uint64_t>(value)
                                                       : std::bit_cast<uint32_t>(static_cast<float>(value)));
}

Id Arithmetic::widen(Id stored, Element element) {
  const Id f32 = code_.floatType(32);
  if (element == Element::F16) return code_.op(spv::Op::FConvert, f32, {code_.bitcast(stored, code_.floatType(16))});
  if (element != Element::Bf16) return stored;
  return code_.bitcast(code_.binary(spv::Op::ShiftLeftLogical, code_.resize(stored, code_.intType(32)), code_.i32(16)),
                       f32);
}

/// bf16 and tf32 are rounded in integers, which every target has, and which leave subnormals alone.
Id Arithmetic::narrow(Id wide, Element element) {
  const Id type = element == Element::F16 ? code_.floatType(16) : code_.floatType(element == Element::F64 ? 64 : 32);
  const Id value = code_.typeOf(wide) == type ? wide : code_.op(spv::Op::FConvert, type, {wide});
  if (element != Element::Bf16 && element != Element::Tf32)
    return code_.bitcast(value, fragments_.elementType(element));

  Id bits = asBits(value);
  const Id one = code_.i32(1);
  if (value != wide) {
    // From f64, round to odd, so that the second rounding gives what one would.
    const Id back = code_.op(spv::Op::FConvert, code_.typeOf(wide), {value});
    const Id size = call(OpenClStd::fabs, {back});
    const Id wentUp = code_.test(spv::Op::FOrdGreaterThan, size, call(OpenClStd::fabs, {wide}));
    const Id odd =
        code_.binary(spv::Op::BitwiseOr, code_.select(wentUp, code_.binary(spv::Op::ISub, bits, one), bits), one);
    bits = code_.select(code_.test(spv::Op::FOrdNotEqual, back, wide), odd, bits);
  }
  const int64_t dropped = element == Element::Bf16 ? 16 : 13;
  const Id lastKept =
      code_.binary(spv::Op::BitwiseAnd, code_.binary(spv::Op::ShiftRightLogical, bits, code_.i32(dropped)), one);
  const Id bias = code_.add(lastKept, code_.i32((int64_t{1} << (dropped - 1)) - 1));
  const Id quiet = code_.binary(spv::Op::BitwiseOr, bits, code_.i32(0x400000));
  const Id isNaN = code_.op(spv::Op::IsNan, code_.boolType(), {value});
  const Id rounded = code_.select(isNaN, quiet, code_.add(bits, bias));
  if (element == Element::Tf32)
    return code_.bitcast(code_.binary(spv::Op::BitwiseAnd, rounded, code_.i32(-(int64_t{1} << dropped))), type);
  return code_.resize(code_.binary(spv::Op::ShiftRightLogical, rounded, code_.i32(dropped)), code_.intType(16));
}

/// An f32 has over twice the precision of any narrower type, so rounding its result again is rounding once.
Id Arithmetic::onFloats(const Operation& operation, const std::vector<Id>& operands) {
  std::vector<Id> wide = operands;
  for (size_t n = 0; n < (operation.code == Opcode::MathFpowi ? 1 : wide.size()); ++n)
    wide[n] = widen(wide[n], operation.first);
  const Id lhs = wide[0];
  const Id rhs = wide.back();
  const auto out = [&](Id value) { return narrow(value, operation.result); };
  const auto is = [&](spv::Op property) { return code_.op(property, code_.boolType(), {lhs}); };

  switch (operation.code) {
    case Opcode::ArithAddf:
      return out(code_.binary(spv::Op::FAdd, lhs, rhs));
    case Opcode::ArithSubf:
      return out(code_.binary(spv::Op::FSub, lhs, rhs));
    case Opcode::ArithMulf:
      return out(code_.binary(spv::Op::FMul, lhs, rhs));
    case Opcode::ArithDivf:
      return out(code_.binary(spv::Op::FDiv, lhs, rhs));
    case Opcode::ArithNegf:
      return out(code_.op(spv::Op::FNegate, code_.typeOf(lhs), {lhs}));
    case Opcode::ArithMinimumf:
      return out(extreme(lhs, rhs, true, true));
    case Opcode::ArithMaximumf:
      return out(extreme(lhs, rhs, false, true));
    case Opcode::ArithMinnumf:
      return out(extreme(lhs, rhs, true, false));
    case Opcode::ArithMaxnumf:
      return out(extreme(lhs, rhs, false, false));
    case Opcode::MathClampf:
      return out(extreme(extreme(lhs, rhs, true, true), wide[1], false, true));
    case Opcode::ArithCmpf:
      return fromCondition(compareFloats(static_cast<FloatPredicate>(operation.predicate), lhs, rhs));
    case Opcode::ArithExtf:
    case Opcode::ArithTruncf:
      return out(lhs);
    case Opcode::ArithFptosi:
    case Opcode::ArithFptoui:
      return toInteger(lhs, operation.code == Opcode::ArithFptosi, operation.result);
    case Opcode::MathIsnan:
      return fromCondition(is(spv::Op::IsNan));
    case Opcode::MathIsinf:
      return fromCondition(is(spv::Op::IsInf));
    case Opcode::MathIsfinite:
      return fromCondition(is(spv::Op::IsFinite));
    case Opcode::MathIsnormal: {
      const Id isNormal = is(spv::Op::IsNormal);
      if (operation.first != Element::F16) return fromCondition(isNormal);
      return fromCondition(code_.both(
          isNormal, code_.test(spv::Op::FOrdGreaterThanEqual, call(OpenClStd::fabs, {lhs}), real(lhs, 0x1p-14))));
    }
    case Opcode::MathFpowi: {
      // The integer itself says whether the power is odd, which a large one as a float would not.
      const Id exponent = extend(rhs, operation.last, true);
      const Id size = call(OpenClStd::fabs, {lhs});
      const Id magnitude = call(OpenClStd::pow, {size, code_.op(spv::Op::ConvertSToF, code_.typeOf(lhs), {exponent})});
      const Id isOdd = isTrue(code_.binary(spv::Op::BitwiseAnd, exponent, number(exponent, 1)));
      return out(code_.select(isOdd, call(OpenClStd::copysign, {magnitude, lhs}), magnitude));
    }
    default:
      return out(call(functionOf(operation.code), wide));
  }
}

Id Arithmetic::extreme(Id lhs, Id rhs, bool isMinimum, bool passesNaN) {
  // Equal numbers differ at most in the sign of zero, which the library's functions need not order.
  const Id left = asBits(lhs);
  const Id merged = code_.binary(isMinimum ? spv::Op::BitwiseOr : spv::Op::BitwiseAnd, left, asBits(rhs));
  const Id tie = code_.bitcast(merged, code_.typeOf(lhs));
  const Id chosen = call(isMinimum ? OpenClStd::fmin : OpenClStd::fmax, {lhs, rhs});
  const Id ordered = code_.select(code_.test(spv::Op::FOrdEqual, lhs, rhs), tie, chosen);
  return passesNaN ? code_.select(code_.test(spv::Op::Unordered, lhs, rhs), real(lhs, NAN), ordered) : ordered;
}

Id Arithmetic::compareFloats(FloatPredicate predicate, Id lhs, Id rhs) {
  if (predicate == FloatPredicate::False || predicate == FloatPredicate::True) {
    return code_.constant(code_.boolType(), predicate == FloatPredicate::True ? 1 : 0);
  }
  using enum spv::Op;
  constexpr spv::Op kInOrder[] = {FOrdEqual,
                                  FOrdGreaterThan,
                                  FOrdGreaterThanEqual,
                                  FOrdLessThan,
                                  FOrdLessThanEqual,
                                  FOrdNotEqual,
                                  Ordered,
                                  FUnordEqual,
                                  FUnordGreaterThan,
                                  FUnordGreaterThanEqual,
                                  FUnordLessThan,
                                  FUnordLessThanEqual,
                                  FUnordNotEqual,
                                  Unordered};
  return code_.test(kInOrder[static_cast<size_t>(predicate) - 1], lhs, rhs);
}

Id Arithmetic::toFloat(Id integer, bool isSigned, Element element) {
  if (element == Element::F32 || element == Element::F64) {
    return code_.op(isSigned ? spv::Op::ConvertSToF : spv::Op::ConvertUToF, fragments_.elementType(element), {integer});
  }
  // Keep the 24 bits that an f32 holds, the last of them set if any below was, so that only `narrow` rounds.
  const Id magnitude = isSigned ? call(OpenClStd::s_abs, {integer}) : integer;
  const Id most = number(integer, code_.bitsOf(code_.typeOf(integer)) - 24);
  const Id excess =
      code_.binary(spv::Op::ISub, most, call(OpenClStd::u_min, {call(OpenClStd::clz, {magnitude}), most}));
  const Id unit = code_.binary(spv::Op::ShiftLeftLogical, number(integer, 1), excess);
  const Id lost = code_.binary(spv::Op::BitwiseAnd, magnitude, code_.binary(spv::Op::ISub, unit, number(integer, 1)));
  const Id odd = code_.binary(spv::Op::BitwiseOr, code_.binary(spv::Op::ISub, magnitude, lost), unit);
  const Id size = code_.op(spv::Op::ConvertUToF, code_.floatType(32), {code_.select(isTrue(lost), odd, magnitude)});
  if (!isSigned) return narrow(size, element);
  const Id isNegative = code_.test(spv::Op::SLessThan, integer, number(integer, 0));
  return narrow(code_.select(isNegative, code_.op(spv::Op::FNegate, code_.floatType(32), {size}), size), element);
}

Id Arithmetic::toInteger(Id value, bool isSigned, Element element) {
  const int64_t valueBits = bitWidth(element) - (isSigned ? 1 : 0);
  const double limit = std::ldexp(1.0, static_cast<int>(valueBits));
  const Id type = code_.intType(bitWidth(element) == 64 ? 64 : 32);
  const Id isHigh = code_.test(spv::Op::FOrdGreaterThanEqual, value, real(value, limit));
  const Id isOutside = code_.test(spv::Op::FUnordGreaterThanEqual, value, real(value, limit));
  const Id held =
      code_.select(isOutside, real(value, 0), call(OpenClStd::fmax, {value, real(value, isSigned ? -limit : 0)}));
  const Id converted = code_.op(isSigned ? spv::Op::ConvertFToS : spv::Op::ConvertFToU, type, {held});
  const uint64_t greatest = valueBits == 64 ? UINT64_MAX : (uint64_t{1} << valueBits) - 1;
  return truncate(code_.select(isHigh, code_.constant(type, greatest), converted), element);
}

}  // namespace xetile::spirv
