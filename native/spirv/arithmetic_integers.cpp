#include "spirv/arithmetic.h"

namespace xetile::spirv {

using spv::OpenClStd;

spv::Op comparisonOf(Predicate predicate) {
  using enum spv::Op;
  constexpr spv::Op kInOrder[] = {IEqual,       INotEqual,         SLessThan, SLessThanEqual,
                                  SGreaterThan, SGreaterThanEqual, ULessThan, ULessThanEqual,
                                  UGreaterThan, UGreaterThanEqual};
  return kInOrder[static_cast<size_t>(predicate)];
}

std::vector<Id> Arithmetic::apply(const Operation& operation, const std::vector<Id>& operands) {
  switch (operation.code) {
    case Opcode::ArithSelect:
      return {code_.select(isTrue(operands[0]), operands[1], operands[2])};
    case Opcode::ArithBitcast:
      return {code_.bitcast(operands[0], fragments_.elementType(operation.result))};
    case Opcode::ArithAdduiExtended:
    case Opcode::ArithMulsiExtended:
    case Opcode::ArithMuluiExtended:
      return extendedResults(operation, operands[0], operands[1]);
    default:
      return {infoOf(operation.first).isFloat ? onFloats(operation, operands)
                                              : onIntegers(operation, operands[0], operands.back())};
  }
}

Id Arithmetic::extend(Id stored, Element element, bool isSigned) {
  const Id wide = code_.resize(stored, code_.intType(bitWidth(element) == 64 ? 64 : 32), isSigned);
  return element == Element::I1 && isSigned ? code_.binary(spv::Op::ISub, number(wide, 0), wide) : wide;
}

Id Arithmetic::truncate(Id wide, Element element) {
  const Id kept = element == Element::I1 ? code_.binary(spv::Op::BitwiseAnd, wide, number(wide, 1)) : wide;
  return code_.resize(kept, fragments_.elementType(element));
}

Id Arithmetic::fromCondition(Id condition) {
  const Id byte = code_.intType(8);
  return code_.select(condition, code_.constant(byte, 1), code_.constant(byte, 0));
}

Id Arithmetic::normalize(Id loaded, Element element) {
  if (element == Element::I1) return fromCondition(isTrue(loaded));
  return element == Element::Tf32 ? narrow(loaded, element) : loaded;
}

Id Arithmetic::onIntegers(const Operation& operation, Id lhs, Id rhs) {
  const Element element = operation.first;
  const auto asSigned = [&](Id stored) { return extend(stored, element, true); };
  const auto asUnsigned = [&](Id stored) { return extend(stored, element, false); };
  const auto out = [&](Id wide) { return truncate(wide, operation.result); };
  const auto wrapping = [&](spv::Op code) {
    return element == Element::I1 ? out(code_.binary(code, lhs, rhs)) : code_.binary(code, lhs, rhs);
  };
  const auto choose = [&](OpenClStd function, bool isSigned) {
    const Id left = extend(lhs, element, isSigned);
    return out(call(function, {left, extend(rhs, element, isSigned)}));
  };
  const int64_t spareBits = (bitWidth(element) == 64 ? 64 : 32) - bitWidth(element);

  switch (operation.code) {
    case Opcode::ArithAddi:
      return wrapping(spv::Op::IAdd);
    case Opcode::ArithSubi:
      return wrapping(spv::Op::ISub);
    case Opcode::ArithMuli:
      return wrapping(spv::Op::IMul);
    case Opcode::ArithAndi:
      return wrapping(spv::Op::BitwiseAnd);
    case Opcode::ArithOri:
      return wrapping(spv::Op::BitwiseOr);
    case Opcode::ArithXori:
      return wrapping(spv::Op::BitwiseXor);
    case Opcode::ArithMinsi:
      return choose(OpenClStd::s_min, true);
    case Opcode::ArithMaxsi:
      return choose(OpenClStd::s_max, true);
    case Opcode::ArithMinui:
      return choose(OpenClStd::u_min, false);
    case Opcode::ArithMaxui:
      return choose(OpenClStd::u_max, false);
    case Opcode::ArithDivsi:
    case Opcode::ArithRemsi:
    case Opcode::ArithCeildivsi:
    case Opcode::ArithFloordivsi: {
      const Id left = asSigned(lhs);
      return out(divide(operation.code, left, asSigned(rhs), true));
    }
    case Opcode::ArithDivui:
    case Opcode::ArithRemui:
    case Opcode::ArithCeildivui: {
      const Id left = asUnsigned(lhs);
      return out(divide(operation.code, left, asUnsigned(rhs), false));
    }
    case Opcode::ArithShli:
    case Opcode::ArithShrsi:
    case Opcode::ArithShrui:
      return out(shift(operation.code, element, lhs, rhs));
    case Opcode::ArithCmpi: {
      // Sign extension keeps both the signed and the unsigned order.
      const Id left = asSigned(lhs);
      return fromCondition(code_.test(comparisonOf(static_cast<Predicate>(operation.predicate)), left, asSigned(rhs)));
    }
    case Opcode::ArithSitofp:
      return toFloat(asSigned(lhs), true, operation.result);
    case Opcode::ArithUitofp:
      return toFloat(asUnsigned(lhs), false, operation.result);
    case Opcode::MathAbsi:
      return out(call(OpenClStd::s_abs, {asSigned(lhs)}));
    case Opcode::MathCtpop:
      return out(call(OpenClStd::popcount, {asUnsigned(lhs)}));
    case Opcode::MathCtlz: {
      const Id zeros = call(OpenClStd::clz, {asUnsigned(lhs)});
      return out(code_.binary(spv::Op::ISub, zeros, number(zeros, spareBits)));
    }
    case Opcode::MathCttz: {
      // The bits below the lowest that is set. OpenCL 1.2 has no instruction that counts them.
      const Id value = asUnsigned(lhs);
      const Id less = code_.binary(spv::Op::ISub, value, number(value, 1));
      const Id below = code_.binary(spv::Op::BitwiseAnd, less, code_.op(spv::Op::Not, code_.typeOf(value), {value}));
      return out(call(OpenClStd::u_min, {call(OpenClStd::popcount, {below}), number(value, bitWidth(element))}));
    }
    case Opcode::MathIpowi: {
      const Id base = asSigned(lhs);
      return out(power(element, base, asSigned(rhs)));
    }
    default: {
      const bool isSigned = operation.code == Opcode::ArithExtsi || operation.code == Opcode::ArithIndexCast;
      const Id wide = extend(lhs, element, isSigned);
      return out(bitWidth(operation.result) == 64 ? code_.resize(wide, code_.intType(64), isSigned) : wide);
    }
  }
}

/// Division by 0, and of the least integer by -1, are undefined in SPIR-V. Those cases multiply instead.
Id Arithmetic::divide(Opcode code, Id lhs, Id rhs, bool isSigned) {
  const Id zero = number(lhs, 0);
  const Id one = number(lhs, 1);
  const Id isSpecial = isSigned ? code_.test(spv::Op::ULessThan, code_.add(rhs, one), number(lhs, 2))
                                : code_.test(spv::Op::IEqual, rhs, zero);
  const Id divisor = code_.select(isSpecial, one, rhs);
  const auto remainder = [&] { return code_.binary(isSigned ? spv::Op::SRem : spv::Op::UMod, lhs, divisor); };
  if (code == Opcode::ArithRemsi || code == Opcode::ArithRemui) return remainder();

  const Id divided = code_.binary(isSigned ? spv::Op::SDiv : spv::Op::UDiv, lhs, divisor);
  const Id quotient = code_.select(isSpecial, code_.times(lhs, rhs), divided);
  if (code == Opcode::ArithDivsi || code == Opcode::ArithDivui) return quotient;

  const bool roundsUp = code != Opcode::ArithFloordivsi;
  Id isShort = code_.test(spv::Op::INotEqual, remainder(), zero);
  if (isSigned) {
    const Id signs = code_.binary(spv::Op::BitwiseXor, lhs, rhs);
    isShort = code_.both(isShort, code_.test(roundsUp ? spv::Op::SGreaterThanEqual : spv::Op::SLessThan, signs, zero));
  }
  return code_.select(isShort, code_.binary(roundsUp ? spv::Op::IAdd : spv::Op::ISub, quotient, one), quotient);
}

Id Arithmetic::shift(Opcode code, Element element, Id value, Id amount) {
  const Id wide = extend(value, element, code == Opcode::ArithShrsi);
  const Id given = extend(amount, element, false);
  const Id most = number(wide, bitWidth(element) - 1);
  const Id held = call(OpenClStd::u_min, {given, most});
  if (code == Opcode::ArithShrsi) return code_.binary(spv::Op::ShiftRightArithmetic, wide, held);
  const Id shifted =
      code_.binary(code == Opcode::ArithShli ? spv::Op::ShiftLeftLogical : spv::Op::ShiftRightLogical, wide, held);
  return code_.select(code_.test(spv::Op::UGreaterThan, given, most), number(wide, 0), shifted);
}

Id Arithmetic::power(Element element, Id base, Id exponent) {
  const Id zero = number(base, 0);
  Id result = number(base, 1);
  Id square = base;
  for (int64_t bit = 0; bit < std::max<int64_t>(bitWidth(element) - 1, 1); ++bit) {
    const Id isSet = code_.test(spv::Op::INotEqual,
                                code_.binary(spv::Op::BitwiseAnd, exponent, number(base, int64_t{1} << bit)), zero);
    result = code_.select(isSet, code_.times(result, square), result);
    square = code_.times(square, square);
  }
  // To a negative power, only 1 and -1 give more than a fraction, and for them the low bits were enough.
  const Id isNegative = code_.test(spv::Op::SLessThan, exponent, zero);
  const Id isLarge = code_.test(spv::Op::INotEqual, call(OpenClStd::s_abs, {base}), number(base, 1));
  return code_.select(code_.both(isNegative, isLarge), zero, result);
}

std::vector<Id> Arithmetic::extendedResults(const Operation& operation, Id lhs, Id rhs) {
  const Element element = operation.first;
  if (operation.code == Opcode::ArithAdduiExtended) {
    const Id sum = combine(Opcode::ArithAddi, element, lhs, rhs);
    return {sum, fromCondition(code_.test(spv::Op::ULessThan, sum, lhs))};
  }
  const bool isSigned = operation.code == Opcode::ArithMulsiExtended;
  const Id left = extend(lhs, element, isSigned);
  const Id right = extend(rhs, element, isSigned);
  const Id product = code_.times(left, right);
  const Id high = bitWidth(element) >= 32
                      ? call(isSigned ? OpenClStd::s_mul_hi : OpenClStd::u_mul_hi, {left, right})
                      : code_.binary(spv::Op::ShiftRightLogical, product, number(product, bitWidth(element)));
  return {truncate(product, element), truncate(high, element)};
}

}  // namespace xetile::spirv
