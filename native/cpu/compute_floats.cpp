// A sum, product, quotient or square root that is rounded to a format with at least 2p + 2 bits, and then to one with
// p, is the same as if it were rounded once. So f16 and bf16 are computed in f32. That does not serve tf32, whose
// subnormal products have more bits than f32 keeps, so it is computed in f64.
//
// The commonest functions have approximations of our own in f32. The others are computed in f64, which leaves a
// narrower result within an ulp on any C library.
#include <cmath>
#include <limits>

#include "cpu/computation.h"

namespace xetile::cpu {
namespace {

constexpr int kOrdered = kLess | kEqual | kGreater;

/// In the order of FloatPredicate, in which each `u…` is 7 past its `o…`.
int outcomesOf(int64_t predicate) {
  constexpr int kOrderedOutcomes[] = {0,     kEqual,         kGreater,         kGreater | kEqual,
                                      kLess, kLess | kEqual, kLess | kGreater, kOrdered};
  if (predicate <= static_cast<int64_t>(FloatPredicate::Ord)) return kOrderedOutcomes[predicate];
  if (predicate == static_cast<int64_t>(FloatPredicate::True)) return kOrdered | kUnordered;
  return kOrderedOutcomes[(predicate - 7) % 7] | kUnordered;
}

template <class T>
T minimum(T a, T b) {
  if (a == b) return std::signbit(a) ? a : b;
  return a < b || std::isnan(a) ? a : b;
}

template <class T>
T maximum(T a, T b) {
  if (a == b) return std::signbit(a) ? b : a;
  return a > b || std::isnan(a) ? a : b;
}

/// For the ops whose result is exact or correctly rounded. Null for the others.
template <class T>
Loop exactLoop(Opcode code) {
  switch (code) {
    case Opcode::ArithAddf:
      return loopOf([](T a, T b) { return a + b; });
    case Opcode::ArithSubf:
      return loopOf([](T a, T b) { return a - b; });
    case Opcode::ArithMulf:
      return loopOf([](T a, T b) { return a * b; });
    case Opcode::ArithDivf:
      return loopOf([](T a, T b) { return a / b; });
    case Opcode::ArithRemf:
      return loopOf([](T a, T b) { return std::fmod(a, b); });
    case Opcode::ArithMinimumf:
      return loopOf([](T a, T b) { return minimum(a, b); });
    case Opcode::ArithMaximumf:
      return loopOf([](T a, T b) { return maximum(a, b); });
    case Opcode::ArithMinnumf:
      return loopOf([](T a, T b) { return minimum(std::isnan(a) ? b : a, std::isnan(b) ? a : b); });
    case Opcode::ArithMaxnumf:
      return loopOf([](T a, T b) { return maximum(std::isnan(a) ? b : a, std::isnan(b) ? a : b); });
    case Opcode::MathClampf:
      return loopOf([](T a, T least, T greatest) { return maximum(minimum(a, greatest), least); });
    case Opcode::MathFma:
      return loopOf([](T a, T b, T c) { return std::fma(a, b, c); });
    case Opcode::MathCeil:
      return loopOf([](T a) { return std::ceil(a); });
    case Opcode::MathFloor:
      return loopOf([](T a) { return std::floor(a); });
    case Opcode::MathTrunc:
      return loopOf([](T a) { return std::trunc(a); });
    case Opcode::MathRound:
      return loopOf([](T a) { return std::round(a); });
    case Opcode::MathRoundeven:
      return loopOf([](T a) { return std::nearbyint(a); });
    case Opcode::MathSqrt:
      return loopOf([](T a) { return std::sqrt(a); });
    default:
      return nullptr;
  }
}

/// For f32. Null if the op has none.
simd::LaneLoop floatLanes(Opcode code) {
  const simd::Lanewise& lanes = simd::lanewise();
  switch (code) {
    case Opcode::ArithAddf:
      return lanes.addf;
    case Opcode::ArithSubf:
      return lanes.subf;
    case Opcode::ArithMulf:
      return lanes.mulf;
    case Opcode::ArithDivf:
      return lanes.divf;
    case Opcode::ArithMinimumf:
      return lanes.minimumf;
    case Opcode::ArithMaximumf:
      return lanes.maximumf;
    case Opcode::ArithMinnumf:
      return lanes.minnumf;
    case Opcode::ArithMaxnumf:
      return lanes.maxnumf;
    case Opcode::MathFma:
      return lanes.fma;
    case Opcode::MathExp:
      return lanes.exp;
    case Opcode::MathExp2:
      return lanes.exp2;
    case Opcode::MathLog:
      return lanes.log;
    case Opcode::MathLog2:
      return lanes.log2;
    case Opcode::MathTanh:
      return lanes.tanh;
    case Opcode::MathErf:
      return lanes.erf;
    default:
      return nullptr;
  }
}

template <double (*Function)(double)>
Loop libraryLoop() {
  return loopOf([](double a) { return Function(a); });
}

Loop approximateLoop(Opcode code) {
  switch (code) {
    case Opcode::MathRsqrt:
      return loopOf([](double a) { return 1 / std::sqrt(a); });
    case Opcode::MathCbrt:
      return libraryLoop<cbrt>();
    case Opcode::MathExp:
      return libraryLoop<exp>();
    case Opcode::MathExp2:
      return libraryLoop<exp2>();
    case Opcode::MathExpm1:
      return libraryLoop<expm1>();
    case Opcode::MathLog:
      return libraryLoop<log>();
    case Opcode::MathLog2:
      return libraryLoop<log2>();
    case Opcode::MathLog10:
      return libraryLoop<log10>();
    case Opcode::MathLog1p:
      return libraryLoop<log1p>();
    case Opcode::MathSin:
      return libraryLoop<sin>();
    case Opcode::MathCos:
      return libraryLoop<cos>();
    case Opcode::MathTan:
      return libraryLoop<tan>();
    case Opcode::MathAsin:
      return libraryLoop<asin>();
    case Opcode::MathAcos:
      return libraryLoop<acos>();
    case Opcode::MathAtan:
      return libraryLoop<atan>();
    case Opcode::MathSinh:
      return libraryLoop<sinh>();
    case Opcode::MathCosh:
      return libraryLoop<cosh>();
    case Opcode::MathTanh:
      return libraryLoop<tanh>();
    case Opcode::MathAsinh:
      return libraryLoop<asinh>();
    case Opcode::MathAcosh:
      return libraryLoop<acosh>();
    case Opcode::MathAtanh:
      return libraryLoop<atanh>();
    case Opcode::MathErf:
      return libraryLoop<erf>();
    case Opcode::MathErfc:
      return libraryLoop<erfc>();
    case Opcode::MathPowf:
      return loopOf([](double a, double b) { return std::pow(a, b); });
    case Opcode::MathAtan2:
      return loopOf([](double a, double b) { return std::atan2(a, b); });
    default:
      failToCompute(code);
  }
}

/// For numbers whose product a double holds exactly. The sum is rounded to odd, so that narrowing it rounds once.
double fmaForNarrowing(double a, double b, double c) {
  const double product = a * b;
  const double sum = product + c;
  const double addend = sum - product;
  const double error = (product - (sum - addend)) + (c - addend);
  if (error == 0 || !std::isfinite(sum)) return sum;
  const uint64_t towardZero = std::bit_cast<uint64_t>(sum) - ((error < 0) == (sum < 0) ? 0 : 1);
  return std::bit_cast<double>(towardZero | 1);
}

/// The sign is found apart, since a power that is too large for a double to hold would seem even.
double integerPower(double base, int64_t power) {
  const double magnitude = std::pow(std::fabs(base), static_cast<double>(power));
  return power % 2 == 0 ? magnitude : std::copysign(magnitude, base);
}

double leastNormalOf(Element element) {
  if (element == Element::F16) return 0x1p-14;
  return element == Element::F64 ? std::numeric_limits<double>::min() : std::numeric_limits<float>::min();
}

/// Null if the op does not classify. Its parameter is the bits of the least normal number.
Loop classifyingLoop(Opcode code) {
  switch (code) {
    case Opcode::MathIsnan:
      return loopOf([](double a) { return std::isnan(a); });
    case Opcode::MathIsinf:
      return loopOf([](double a) { return std::isinf(a); });
    case Opcode::MathIsfinite:
      return loopOf([](double a) { return std::isfinite(a); });
    case Opcode::MathIsnormal:
      return loopOf([](double a, Parameter least) {
        return std::isfinite(a) && std::fabs(a) >= std::bit_cast<double>(least.value);
      });
    default:
      return nullptr;
  }
}

}  // namespace

Computation floatComputation(const Operation& operation) {
  const Opcode code = operation.code;
  const Element element = operation.operands[0];
  const bool isDouble = element == Element::F64 || element == Element::Tf32;
  const Working working = isDouble ? Working::F64 : Working::F32;
  if (code == Opcode::ArithCmpf) {
    const Loops loop =
        isDouble ? Loops(comparisonLoop<double>()) : Loops(comparisonLoop<float>(), simd::lanewise().compareFloats);
    return Computation::testing(working, operation, loop, {outcomesOf(operation.predicate)});
  }
  if (code == Opcode::MathFma && element != Element::F32 && element != Element::F64) {
    return Computation::within(Working::F64, operation,
                               loopOf([](double a, double b, double c) { return fmaForNarrowing(a, b, c); }));
  }
  if (code == Opcode::MathFpowi) {
    return {{widening(element, Working::F64), widening(operation.operands[1], Working::I64)},
            loopOf([](double base, int64_t power) { return integerPower(base, power); }),
            narrowing(Working::F64, element)};
  }
  if (const Loop loop = classifyingLoop(code)) {
    return Computation::testing(Working::F64, operation, loop, {std::bit_cast<int64_t>(leastNormalOf(element))});
  }
  if (const Loops loop = isDouble ? Loops(exactLoop<double>(code)) : Loops(exactLoop<float>(code), floatLanes(code))) {
    return Computation::within(working, operation, loop);
  }
  return Computation::within(Working::F64, operation, approximateLoop(code));
}

}  // namespace xetile::cpu
