// Integers are computed in 32 or 64 bits and then truncated, which is what makes the narrower ones wrap.
#include <algorithm>
#include <bit>

#include "cpu/computation.h"

namespace xetile::cpu {
namespace {

/// In the order of Predicate.
constexpr int kOutcomes[] = {kEqual, kLess | kGreater, kLess,    kLess | kEqual,   kGreater, kGreater | kEqual,
                             kLess,  kLess | kEqual,   kGreater, kGreater | kEqual};

/// For 32 bits. Null if the op has none.
simd::LaneLoop integerLanes(Opcode code) {
  const simd::Lanewise& lanes = simd::lanewise();
  switch (code) {
    case Opcode::ArithAddi:
      return lanes.addi;
    case Opcode::ArithSubi:
      return lanes.subi;
    case Opcode::ArithMuli:
      return lanes.muli;
    case Opcode::ArithAndi:
      return lanes.andi;
    case Opcode::ArithOri:
      return lanes.ori;
    case Opcode::ArithXori:
      return lanes.xori;
    case Opcode::ArithMinsi:
      return lanes.minsi;
    case Opcode::ArithMaxsi:
      return lanes.maxsi;
    case Opcode::ArithCmpi:
      return lanes.compareSigned;
    default:
      return nullptr;
  }
}

template <class S>
struct Integers {
  using U = std::make_unsigned_t<S>;
  static constexpr U kBits = 8 * sizeof(S);

  /// Division by 0 gives 0, and the least integer over -1 wraps. The processor would trap on either.
  static S quotient(S a, S b) { return b == 0 || b == -1 ? static_cast<S>(U(a) * U(b)) : a / b; }
  static S remainder(S a, S b) { return b == 0 || b == -1 ? 0 : a % b; }

  /// 1 if `quotient` is below the exact one, and -1 if it is above.
  static S shortfall(S a, S b) {
    if (remainder(a, b) == 0) return 0;
    return (a < 0) == (b < 0) ? 1 : -1;
  }

  static U power(S base, S exponent) {
    if (exponent < 0 && base != 1 && base != -1) return 0;
    U result = 1;
    U square = base;
    for (U rest = exponent; rest != 0; rest >>= 1, square *= square) result *= (rest & 1) != 0 ? square : 1;
    return result;
  }

  /// For the ops whose operands are extended with their sign. Null for the others.
  static Loop signedLoop(Opcode code) {
    switch (code) {
      case Opcode::ArithDivsi:
        return loopOf([](S a, S b) { return quotient(a, b); });
      case Opcode::ArithRemsi:
        return loopOf([](S a, S b) { return remainder(a, b); });
      case Opcode::ArithCeildivsi:
        return loopOf([](S a, S b) { return quotient(a, b) + std::max<S>(shortfall(a, b), 0); });
      case Opcode::ArithFloordivsi:
        return loopOf([](S a, S b) { return quotient(a, b) + std::min<S>(shortfall(a, b), 0); });
      case Opcode::ArithMinsi:
        return loopOf([](S a, S b) { return a < b ? a : b; });
      case Opcode::ArithMaxsi:
        return loopOf([](S a, S b) { return a > b ? a : b; });
      case Opcode::ArithShrsi:
        return loopOf([](S a, U b) { return a >> (b < kBits ? b : kBits - 1); });
      case Opcode::MathAbsi:
        return loopOf([](S a) { return a < 0 ? -U(a) : U(a); });
      case Opcode::MathIpowi:
        return loopOf([](S a, S b) { return power(a, b); });
      default:
        return nullptr;
    }
  }

  static Loop unsignedLoop(Opcode code) {
    switch (code) {
      case Opcode::ArithAddi:
        return loopOf([](U a, U b) { return a + b; });
      case Opcode::ArithSubi:
        return loopOf([](U a, U b) { return a - b; });
      case Opcode::ArithMuli:
        return loopOf([](U a, U b) { return a * b; });
      case Opcode::ArithDivui:
        return loopOf([](U a, U b) { return b == 0 ? 0 : a / b; });
      case Opcode::ArithRemui:
        return loopOf([](U a, U b) { return b == 0 ? 0 : a % b; });
      case Opcode::ArithCeildivui:
        return loopOf([](U a, U b) { return a == 0 || b == 0 ? 0 : (a - 1) / b + 1; });
      case Opcode::ArithMinui:
        return loopOf([](U a, U b) { return a < b ? a : b; });
      case Opcode::ArithMaxui:
        return loopOf([](U a, U b) { return a > b ? a : b; });
      case Opcode::ArithAndi:
        return loopOf([](U a, U b) { return a & b; });
      case Opcode::ArithOri:
        return loopOf([](U a, U b) { return a | b; });
      case Opcode::ArithXori:
        return loopOf([](U a, U b) { return a ^ b; });
      case Opcode::ArithShli:
        return loopOf([](U a, U b) { return b < kBits ? a << b : 0; });
      case Opcode::ArithShrui:
        return loopOf([](U a, U b) { return b < kBits ? a >> b : 0; });
      case Opcode::MathCtlz:
        return loopOf([](U a, Parameter bits) { return U(bits.value) - U(std::bit_width(a)); });
      case Opcode::MathCttz:
        return loopOf([](U a, Parameter bits) { return a == 0 ? U(bits.value) : U(std::countr_zero(a)); });
      case Opcode::MathCtpop:
        return loopOf([](U a) { return U(std::popcount(a)); });
      default:
        failToCompute(code);
    }
  }

  static Computation computation(const Operation& operation, Parameter bits) {
    const simd::LaneLoop lanes = kBits == 32 ? integerLanes(operation.code) : nullptr;
    if (operation.code == Opcode::ArithCmpi) {
      const bool isSigned = static_cast<Predicate>(operation.predicate) < Predicate::Ult;
      return Computation::testing(integerWorking(kBits, isSigned), operation,
                                  isSigned ? Loops(comparisonLoop<S>(), lanes) : Loops(comparisonLoop<U>()),
                                  {kOutcomes[operation.predicate]});
    }
    const Loop loop = signedLoop(operation.code);
    if (loop != nullptr) return Computation::within(integerWorking(kBits, true), operation, {loop, lanes});
    return Computation::within(integerWorking(kBits, false), operation, {unsignedLoop(operation.code), lanes}, bits);
  }
};

__extension__ using Signed128 = __int128;
__extension__ using Unsigned128 = unsigned __int128;

template <class T, class Product>
Loop highHalfLoop() {
  return loopOf([](T a, T b, Parameter bits) { return static_cast<T>(Product{a} * b >> bits.value); });
}

}  // namespace

Computation integerComputation(const Operation& operation) {
  const Parameter bits{bitWidth(operation.operands[0])};
  switch (operation.code) {
    case Opcode::ArithAdduiExtended: {
      const auto carries = [](uint64_t a, uint64_t b, Parameter width) {
        return (Unsigned128{a} + b) >> width.value != 0;
      };
      return Computation::testing(Working::U64, operation, loopOf(carries), bits);
    }
    case Opcode::ArithMulsiExtended:
      return Computation::within(Working::I64, operation, highHalfLoop<int64_t, Signed128>(), bits);
    case Opcode::ArithMuluiExtended:
      return Computation::within(Working::U64, operation, highHalfLoop<uint64_t, Unsigned128>(), bits);
    default:
      return bits.value <= 32 ? Integers<int32_t>::computation(operation, bits)
                              : Integers<int64_t>::computation(operation, bits);
  }
}

}  // namespace xetile::cpu
