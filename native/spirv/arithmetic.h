#pragma once

#include "spirv/fragments.h"

namespace xetile::spirv {

/// The `arith` and `math` ops on one element of each lane. Elements come and go as FragmentBuilder stores them, and are
/// computed in 32 or 64 bits. Whatever SPIR-V leaves undefined and the op table does not is guarded.
class Arithmetic {
 public:
  struct Operation {
    Opcode code;
    /// Of the first and of the last operand.
    Element first;
    Element last;
    /// Of the first result.
    Element result;
    /// Of a comparison.
    int64_t predicate = 0;
  };

  Arithmetic(CodeBuilder& code, FragmentBuilder& fragments) : code_(code), fragments_(fragments) {}

  /// One id for each result.
  std::vector<Id> apply(const Operation& operation, const std::vector<Id>& operands);
  /// For an op whose operands and one result are all `element`.
  Id combine(Opcode code, Element element, Id lhs, Id rhs) {
    return apply({code, element, element, element}, {lhs, rhs})[0];
  }

  /// A float as an f32 or f64, and back with one rounding.
  Id widen(Id stored, Element element);
  Id narrow(Id wide, Element element);
  /// An integer in 32 or 64 bits, and back.
  Id extend(Id stored, Element element, bool isSigned);
  Id truncate(Id wide, Element element);

  Id isTrue(Id stored) { return code_.test(spv::Op::INotEqual, stored, number(stored, 0)); }
  Id fromCondition(Id condition);
  /// Memory may hold more bits than an i1 or a tf32 has.
  Id normalize(Id loaded, Element element);

 private:
  /// Of the same type as `like`.
  Id number(Id like, int64_t value) { return code_.constant(code_.typeOf(like), static_cast<uint64_t>(value)); }
  Id real(Id like, double value);
  Id call(spv::OpenClStd function, const Words& operands) {
    return code_.openCl(function, code_.typeOf(operands[0]), operands);
  }

  // arithmetic_integers.cpp
  Id onIntegers(const Operation& operation, Id lhs, Id rhs);
  Id divide(Opcode code, Id lhs, Id rhs, bool isSigned);
  Id shift(Opcode code, Element element, Id value, Id amount);
  Id power(Element element, Id base, Id exponent);
  std::vector<Id> extendedResults(const Operation& operation, Id lhs, Id rhs);

  // arithmetic_floats.cpp
  Id onFloats(const Operation& operation, const std::vector<Id>& operands);
  Id extreme(Id lhs, Id rhs, bool isMinimum, bool passesNaN);
  Id compareFloats(FloatPredicate predicate, Id lhs, Id rhs);
  Id toFloat(Id integer, bool isSigned, Element element);
  Id toInteger(Id value, bool isSigned, Element element);
  Id asBits(Id value) { return code_.bitcast(value, code_.intType(code_.bitsOf(code_.typeOf(value)))); }

  CodeBuilder& code_;
  FragmentBuilder& fragments_;
};

/// The SPIR-V comparison for an integer predicate.
spv::Op comparisonOf(Predicate predicate);

}  // namespace xetile::spirv
