// Holds each elementwise loop and row reduction against scalar arithmetic and the C library.
#include <algorithm>
#include <cmath>
#include <deque>
#include <limits>
#include <random>
#include <stdexcept>
#include <utility>

#include "checks.h"
#include "cpu/simd/lanewise.h"
#include "support/half.h"

namespace xetile::test {
namespace {

using cpu::simd::LaneLoop;

constexpr int64_t kPieceRows = 2;
/// Parts of a vector, lone vectors and groups of them, for every width.
constexpr int64_t kPieceColumns[] = {1, 3, 4, 8, 15, 16, 33, 64, 127, 128, 411};
constexpr float kEndless = std::numeric_limits<float>::infinity();
constexpr float kNotANumber = std::numeric_limits<float>::quiet_NaN();

uint32_t randomBits() {
  static std::mt19937 engine;  // NOLINT(bugprone-random-generator-seed): a failure must repeat.
  return static_cast<uint32_t>(engine());
}

/// Half are 0 or 1, or -1 if signed, so that some are equal.
template <class T>
T anyLane() {
  return static_cast<T>(uint64_t{randomBits()} << 32 | randomBits()) >> randomBits() % 2 * (8 * sizeof(T) - 1);
}

/// An edge, a number near 1, a tie between two 16-bit floats, or any bits at all.
template <>
float anyLane<float>() {
  constexpr float kEdges[] = {0,      0x1p-149F, 0x1p-126F, 0x1p-25F, 0.75F, 1,        88.72F,
                              103.9F, 128,       149.5F,    65520,    3e38F, kEndless, kNotANumber};
  const uint32_t bits = randomBits();
  switch (randomBits() % 4) {
    case 0:
      return std::copysign(kEdges[bits % std::size(kEdges)], bits >> 31 == 0 ? 1.0F : -1.0F);
    case 1:
      return static_cast<float>(static_cast<int32_t>(bits)) * 0x1p-29F;
    case 2:
      return std::bit_cast<float>(bits & (bits % 2 == 0 ? 0xffff8000 : 0xc7fff000));
    default:
      return std::bit_cast<float>(bits);
  }
}

/// The inputs and the result of one call, each against a page that faults.
class GuardedPiece {
 public:
  template <class T>
  void addInput(int64_t columns, bool repeats, T (*draw)() = anyLane<T>) {
    const int64_t width = repeats ? 1 : columns;
    auto* elements = reinterpret_cast<T*>(memory_.emplace_back(kPieceRows * width * sizeof(T), true).data());
    std::generate_n(elements, kPieceRows * width, draw);
    piece_.inputs[memory_.size() - 1] = {memory_.back().data(), width * int64_t{sizeof(T)}, repeats};
  }

  template <class T>
  T input(size_t place, int64_t row, int64_t column) const {
    const cpu::simd::Input& from = piece_.inputs[place];
    return reinterpret_cast<const T*>(from.data + row * from.pitch)[from.repeats ? 0 : column];
  }

  /// A second call finds the results of the first.
  template <class T>
  const T* run(LaneLoop loop, int64_t columns, int64_t resultColumns, int64_t parameter) {
    piece_.resultPitch = resultColumns * int64_t{sizeof(T)};
    if (piece_.result == nullptr) piece_.result = memory_.emplace_back(kPieceRows * piece_.resultPitch, true).data();
    piece_.rows = kPieceRows;
    piece_.columns = columns;
    piece_.parameter = parameter;
    loop(piece_);
    return reinterpret_cast<const T*>(piece_.result);
  }

 private:
  std::deque<Guarded> memory_;
  cpu::simd::Piece piece_{};
};

/// A function's value, and the documented error.
struct Approximately {
  double exact;
  double ulps;
};

template <class T>
bool agrees(T got, T wanted) {
  return got == wanted;
}

bool agrees(float got, float wanted) {
  return std::isnan(wanted) ? std::isnan(got) : std::bit_cast<uint32_t>(got) == std::bit_cast<uint32_t>(wanted);
}

template <class Half>
  requires requires { &Half::toFloat; }
bool agrees(Half got, Half wanted) {
  return agrees(got.toFloat(), wanted.toFloat());
}

bool agrees(float got, Approximately wanted) {
  const auto rounded = static_cast<float>(wanted.exact);
  if (wanted.exact == 0 || !std::isfinite(rounded)) return agrees(got, rounded);
  return std::fabs(got - wanted.exact) <= std::ldexp(wanted.ulps, std::max(std::ilogb(wanted.exact), -126) - 23);
}

template <class Function, class Wanted, class... Arguments, size_t... Place>
void checkMapOf(const char* name, LaneLoop loop, const Function& reference,
                Wanted (Function::* /*call*/)(Arguments...) const, int64_t parameter,
                std::index_sequence<Place...> /*places*/) {
  using Result = std::conditional_t<std::is_same_v<Wanted, Approximately>, float, Wanted>;
  for (const int64_t columns : kPieceColumns) {
    for (unsigned repeats = 0; repeats < 1U << sizeof...(Place); ++repeats) {
      GuardedPiece piece;
      (piece.addInput<Arguments>(columns, (repeats >> Place & 1) != 0), ...);
      const Result* got = piece.run<Result>(loop, columns, columns, parameter);
      bool isRight = true;
      for (int64_t n = 0; n < kPieceRows * columns; ++n) {
        isRight &= agrees(got[n], reference(piece.input<Arguments>(Place, n / columns, n % columns)...));
      }
      record(isRight, name + (" of " + std::to_string(columns)) + " columns, repeats " + std::to_string(repeats));
    }
  }
}

template <size_t Inputs, class Function>
void checkMap(const char* name, LaneLoop loop, const Function& reference, int64_t parameter = 0) {
  checkMapOf(name, loop, reference, &Function::operator(), parameter, std::make_index_sequence<Inputs>());
}

using Combiner = float (*)(float, float);

float lowerOf(float a, float b) { return std::isnan(a) || a < b || (a == b && std::signbit(a)) ? a : b; }
float higherOf(float a, float b) { return -lowerOf(-a, -b); }
float lowerNumberOf(float a, float b) { return std::isnan(b) ? a : lowerOf(std::isnan(a) ? b : a, b); }
float higherNumberOf(float a, float b) { return -lowerNumberOf(-a, -b); }

/// Sums of these are exact in any order.
float smallLane() { return static_cast<float>(randomBits() % 64) - 32; }
float zeroLane() { return randomBits() % 64 == 0 ? 0.0F : -0.0F; }
float mostlyNanLane() { return randomBits() % 64 == 0 ? smallLane() : kNotANumber; }

void checkReduction(
    const char* name, LaneLoop loop, Combiner combine, Combiner term = [](float a, float) { return a; }) {
  for (const int64_t columns : kPieceColumns) {
    for (const auto draw : {smallLane, zeroLane, mostlyNanLane}) {
      GuardedPiece piece;
      for (int input = 0; input < 2; ++input) piece.addInput<float>(columns, false, draw);
      for (const int64_t goesOn : {0, 1}) {
        const float* got = piece.run<float>(loop, columns, 1, goesOn);
        for (int64_t row = 0; row < kPieceRows; ++row) {
          const auto termAt = [&](int64_t n) {
            return term(piece.input<float>(0, row, n), piece.input<float>(1, row, n));
          };
          float wanted = termAt(0);
          for (int64_t n = 1; n < (1 + goesOn) * columns; ++n) wanted = combine(wanted, termAt(n % columns));
          record(agrees(got[row], wanted), name + (" of " + std::to_string(columns)) + " columns");
        }
      }
    }
  }
}

LaneLoop fusionOf(LaneLoop first, LaneLoop second) {
  for (const cpu::simd::Fusion& fusion : cpu::simd::lanewise().fusions) {
    if (fusion.first == first && fusion.second == second) return fusion.both;
  }
  throw std::logic_error("Two loops that should be fused are not.");
}

void checkMovesAndIntegers(const cpu::simd::Lanewise& lanes) {
  checkMap<1>("copy8", lanes.copy8, [](uint8_t a) { return a; });
  checkMap<1>("copy16", lanes.copy16, [](uint16_t a) { return a; });
  checkMap<1>("copy32", lanes.copy32, [](uint32_t a) { return a; });
  checkMap<1>("copy64", lanes.copy64, [](uint64_t a) { return a; });
  checkMap<3>("select", lanes.select, [](uint8_t is, uint32_t a, uint32_t b) { return is != 0 ? a : b; });
  checkMap<1>("fromF16", lanes.fromF16, [](uint16_t a) { return F16{a}.toFloat(); });
  checkMap<1>("fromBf16", lanes.fromBf16, [](uint16_t a) { return Bf16{a}.toFloat(); });
  checkMap<1>("toF16", lanes.toF16, [](float a) { return F16::from(a); });
  checkMap<1>("toBf16", lanes.toBf16, [](float a) { return Bf16::from(a); });
  checkMap<1>("fromInteger", lanes.fromInteger, [](int32_t a) { return static_cast<float>(a); });
  checkMap<2>("addi", lanes.addi, [](uint32_t a, uint32_t b) { return a + b; });
  checkMap<2>("subi", lanes.subi, [](uint32_t a, uint32_t b) { return a - b; });
  checkMap<2>("muli", lanes.muli, [](uint32_t a, uint32_t b) { return a * b; });
  checkMap<2>("andi", lanes.andi, [](uint32_t a, uint32_t b) { return a & b; });
  checkMap<2>("ori", lanes.ori, [](uint32_t a, uint32_t b) { return a | b; });
  checkMap<2>("xori", lanes.xori, [](uint32_t a, uint32_t b) { return a ^ b; });
  checkMap<2>("minsi", lanes.minsi, [](int32_t a, int32_t b) { return a < b ? a : b; });
  checkMap<2>("maxsi", lanes.maxsi, [](int32_t a, int32_t b) { return a > b ? a : b; });
  checkMap<2>(
      "sle", lanes.compareSigned, [](int32_t a, int32_t b) -> uint8_t { return a <= b; },
      cpu::simd::kLess | cpu::simd::kEqual);
}

void checkExactFloats(const cpu::simd::Lanewise& lanes) {
  checkMap<2>("addf", lanes.addf, [](float a, float b) { return a + b; });
  checkMap<2>("subf", lanes.subf, [](float a, float b) { return a - b; });
  checkMap<2>("mulf", lanes.mulf, [](float a, float b) { return a * b; });
  checkMap<2>("divf", lanes.divf, [](float a, float b) { return a / b; });
  checkMap<2>("minimumf", lanes.minimumf, [](float a, float b) { return lowerOf(a, b); });
  checkMap<2>("maximumf", lanes.maximumf, [](float a, float b) { return higherOf(a, b); });
  checkMap<2>("minnumf", lanes.minnumf, [](float a, float b) { return lowerNumberOf(a, b); });
  checkMap<2>("maxnumf", lanes.maxnumf, [](float a, float b) { return higherNumberOf(a, b); });
  checkMap<1>("negf", lanes.negf, [](float a) { return -a; });
  checkMap<1>("absf", lanes.absf, [](float a) { return std::fabs(a); });
  checkMap<2>(
      "ugt", lanes.compareFloats, [](float a, float b) -> uint8_t { return !(a <= b); },
      cpu::simd::kGreater | cpu::simd::kUnordered);
  checkMap<2>("oeq", lanes.compareFloats, [](float a, float b) -> uint8_t { return a == b; }, cpu::simd::kEqual);
  if (lanes.fma != nullptr) checkMap<3>("fma", lanes.fma, [](float a, float b, float c) { return std::fma(a, b, c); });
  checkMap<3>("mulf, addf", fusionOf(lanes.mulf, lanes.addf), [](float a, float b, float c) { return a * b + c; });
  checkMap<3>("mulf, subf", fusionOf(lanes.mulf, lanes.subf), [](float a, float b, float c) { return a * b - c; });
  checkMap<3>("mulf, mulf", fusionOf(lanes.mulf, lanes.mulf), [](float a, float b, float c) { return a * b * c; });
  checkMap<3>("subf, mulf", fusionOf(lanes.subf, lanes.mulf), [](float a, float b, float c) { return (a - b) * c; });
}

void checkApproximations(const cpu::simd::Lanewise& lanes) {
  checkMap<1>("exp", lanes.exp, [](float a) { return Approximately{std::exp(double{a}), 1.5}; });
  checkMap<1>("exp2", lanes.exp2, [](float a) { return Approximately{std::exp2(double{a}), 1.5}; });
  checkMap<1>("log", lanes.log, [](float a) { return Approximately{std::log(double{a}), 1.5}; });
  checkMap<1>("log2", lanes.log2, [](float a) { return Approximately{std::log2(double{a}), 2}; });
  checkMap<1>("tanh", lanes.tanh, [](float a) { return Approximately{std::tanh(double{a}), 2}; });
  checkMap<1>("erf", lanes.erf, [](float a) { return Approximately{std::erf(double{a}), 2}; });
  checkMap<2>("subf, exp", fusionOf(lanes.subf, lanes.exp),
              [](float a, float b) { return Approximately{std::exp(double{a - b}), 1.5}; });
  checkMap<2>("subf, exp2", fusionOf(lanes.subf, lanes.exp2),
              [](float a, float b) { return Approximately{std::exp2(double{a - b}), 1.5}; });
}

void checkRowReductions(const cpu::simd::Lanewise& lanes) {
  const Combiner add = [](float a, float b) { return a + b; };
  checkReduction("rowSum", lanes.rowSum, add);
  checkReduction("rowMinimum", lanes.rowMinimum, lowerOf);
  checkReduction("rowMaximum", lanes.rowMaximum, higherOf);
  checkReduction("rowMinnum", lanes.rowMinnum, lowerNumberOf);
  checkReduction("rowMaxnum", lanes.rowMaxnum, higherNumberOf);
  checkReduction("mulf, rowSum", fusionOf(lanes.mulf, lanes.rowSum), add, [](float a, float b) { return a * b; });
  checkReduction("absf, rowMaxnum", fusionOf(lanes.absf, lanes.rowMaxnum), higherNumberOf,
                 [](float a, float) { return std::fabs(a); });
}

}  // namespace

void checkLanewise() {
  const cpu::simd::Lanewise& lanes = cpu::simd::lanewise();
  checkMovesAndIntegers(lanes);
  checkExactFloats(lanes);
  checkApproximations(lanes);
  checkRowReductions(lanes);
}

}  // namespace xetile::test
