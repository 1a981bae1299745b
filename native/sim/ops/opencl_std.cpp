// The OpenCL.std instructions. Functions are worked out by the host's library in double precision, and then rounded.
#include "sim/ops/lanewise.h"
#include "sim/ops/memory.h"
#include "sim/ops/operations.h"
#include "sim/ops/ops.h"

namespace xetile::sim {
namespace {

using Std = spv::OpenClStd;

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

template <class Signature>
struct MathFunction {
  Std instruction;
  Signature* evaluate;
  /// The native_ forms exist for f32 only.
  bool isNative = false;
};

double inverseRoot(double x) { return 1 / std::sqrt(x); }
double reciprocal(double x) { return 1 / x; }
double powerOfTen(double x) { return std::pow(10.0, x); }

constexpr MathFunction<double(double)> kUnaryFunctions[] = {
    {Std::acos, ::acos},
    {Std::acosh, ::acosh},
    {Std::asin, ::asin},
    {Std::asinh, ::asinh},
    {Std::atan, ::atan},
    {Std::atanh, ::atanh},
    {Std::cbrt, ::cbrt},
    {Std::ceil, ::ceil},
    {Std::cos, ::cos},
    {Std::cosh, ::cosh},
    {Std::erf, ::erf},
    {Std::erfc, ::erfc},
    {Std::exp, ::exp},
    {Std::exp2, ::exp2},
    {Std::expm1, ::expm1},
    {Std::floor, ::floor},
    {Std::log, ::log},
    {Std::log10, ::log10},
    {Std::log1p, ::log1p},
    {Std::log2, ::log2},
    {Std::rint, ::rint},
    {Std::round, ::round},
    {Std::sin, ::sin},
    {Std::sinh, ::sinh},
    {Std::sqrt, ::sqrt},
    {Std::tan, ::tan},
    {Std::tanh, ::tanh},
    {Std::trunc, ::trunc},
    {Std::exp10, powerOfTen},
    {Std::rsqrt, inverseRoot},
    {Std::native_cos, ::cos, true},
    {Std::native_exp, ::exp, true},
    {Std::native_exp2, ::exp2, true},
    {Std::native_log, ::log, true},
    {Std::native_log2, ::log2, true},
    {Std::native_log10, ::log10, true},
    {Std::native_sin, ::sin, true},
    {Std::native_sqrt, ::sqrt, true},
    {Std::native_tan, ::tan, true},
    {Std::native_recip, reciprocal, true},
    {Std::native_rsqrt, inverseRoot, true},
};

constexpr MathFunction<double(double, double)> kBinaryFunctions[] = {
    {Std::atan2, ::atan2},
    {Std::fmax, [](double x, double y) { return Maximum{}(x, y); }},
    {Std::fmin, [](double x, double y) { return Minimum{}(x, y); }},
    {Std::fmod, ::fmod},
    // `hypot` alone would make the addon need glibc 2.35.
    {Std::hypot, [](double x, double y) { return static_cast<double>(::hypotl(x, y)); }},
    {Std::pow, ::pow},
    {Std::remainder, ::remainder},
    {Std::native_divide, [](double x, double y) { return x / y; }, true},
};

template <class... Parameters>
void finishMath(Decoder& decoder, const Result& result, const MathFunction<double(Parameters...)>& function) {
  expectResult(result, Kind::Float);
  const uint32_t width = result.type.bits;
  if (function.isNative && width != 32) reject("a native function works on f32, and the result is ", result.type);
  std::array<Value, sizeof...(Parameters)> operands;
  for (Value& operand : operands) operand = decoder.value(result.type);
  const auto apply = [width, evaluate = function.evaluate](auto... bits) {
    return encodeFloat(evaluate(decodeFloat(bits, width)...), width);
  };
  std::apply([&](const auto&... all) { computeLanewise(decoder, result, apply, all...); }, operands);
}

double integerPower(double x, int n) { return std::pow(x, n); }

template <double (*evaluate)(double, int)>
void finishWithExponent(Decoder& decoder, const Result& result) {
  expectResult(result, Kind::Float);
  const Value base = decoder.value(result.type);
  const Value exponent = decoder.value(Kind::Int, result.type.components);
  if (exponent.type->bits != 32) reject("the exponent must have 32 bits, and is ", *exponent.type);
  const auto apply = [width = result.type.bits](uint64_t x, uint64_t n) {
    return encodeFloat(evaluate(decodeFloat(x, width), static_cast<int32_t>(n)), width);
  };
  computeLanewise(decoder, result, apply, base, exponent);
}

/// These two work on the bits, so that a NaN keeps its payload.
struct ClearSign {
  uint32_t width;
  uint64_t operator()(uint64_t x) const { return x & ~signBit(width); }
};

struct CopySign {
  uint32_t width;
  uint64_t operator()(uint64_t x, uint64_t y) const { return (x & ~signBit(width)) | (y & signBit(width)); }
};

struct Magnitude {
  uint64_t operator()(int64_t x) const { return x < 0 ? -static_cast<uint64_t>(x) : x; }
};

struct LeadingZeros {
  uint32_t width;
  uint64_t operator()(uint64_t x) const { return width - std::bit_width(x); }
};

struct TrailingZeros {
  uint32_t width;
  uint64_t operator()(uint64_t x) const { return x == 0 ? width : std::countr_zero(x); }
};

template <template <class> class Reading>
struct Clamp {
  uint32_t width;
  MaybeBits operator()(uint64_t x, uint64_t low, uint64_t high) const {
    // Every reading gives 0 for false.
    if (Reading<std::greater<>>{width}(low, high) != 0) return std::nullopt;
    return Reading<Minimum>{width}(Reading<Maximum>{width}(x, low), high);
  }
};

struct Instruction {
  Std instruction;
  void (*finish)(Decoder&, const Result&);
};

constexpr Instruction kOtherInstructions[] = {
    {Std::vloadn, finishVectorLoad},
    {Std::fma, finishFma},
    {Std::mad, finishFma},
    {Std::fabs, finishAlike<Kind::Float, 1, ClearSign>},
    {Std::copysign, finishAlike<Kind::Float, 2, CopySign>},
    {Std::fclamp, finishAlike<Kind::Float, 3, Clamp<Floating>>},
    {Std::ldexp, finishWithExponent<::ldexp>},
    {Std::pown, finishWithExponent<integerPower>},
    {Std::s_abs, finishAlike<Kind::Int, 1, Signed<Magnitude>>},
    {Std::u_abs, finishAlike<Kind::Int, 1, Unsigned<std::identity>>},
    {Std::clz, finishAlike<Kind::Int, 1, LeadingZeros>},
    {Std::ctz, finishAlike<Kind::Int, 1, TrailingZeros>},
    {Std::popcount, finishAlike<Kind::Int, 1, Unsigned<CountOnes>>},
    {Std::s_max, finishAlike<Kind::Int, 2, Signed<Maximum>>},
    {Std::u_max, finishAlike<Kind::Int, 2, Unsigned<Maximum>>},
    {Std::s_min, finishAlike<Kind::Int, 2, Signed<Minimum>>},
    {Std::u_min, finishAlike<Kind::Int, 2, Unsigned<Minimum>>},
    {Std::s_mul_hi, finishAlike<Kind::Int, 2, SignedHighProduct>},
    {Std::u_mul_hi, finishAlike<Kind::Int, 2, UnsignedHighProduct>},
    {Std::s_clamp, finishAlike<Kind::Int, 3, Clamp<Signed>>},
    {Std::u_clamp, finishAlike<Kind::Int, 3, Clamp<Unsigned>>},
};

template <class Entry, size_t size>
const Entry* find(const Entry (&table)[size], Std instruction) {
  const Entry* found = std::ranges::find(table, instruction, &Entry::instruction);
  return found == std::end(table) ? nullptr : found;
}

void decodeExtended(Decoder& decoder) {
  const Result result{decoder.type(), decoder.literal()};
  if (decoder.literal() != decoder.preamble.openClStd) reject("the instruction set must be the import of OpenCL.std");
  const auto instruction = static_cast<Std>(decoder.literal());
  if (instruction == Std::vstoren) return finishVectorStore(decoder, result);
  if (const auto* function = find(kUnaryFunctions, instruction)) return finishMath(decoder, result, *function);
  if (const auto* function = find(kBinaryFunctions, instruction)) return finishMath(decoder, result, *function);
  if (const auto* other = find(kOtherInstructions, instruction)) return other->finish(decoder, result);
  unsupported("instruction ", static_cast<uint32_t>(instruction), " of OpenCL.std");
}

}  // namespace

OpFamily openClStdOps() { return {{Op::ExtInst, "OpExtInst", decodeExtended}}; }

}  // namespace xetile::sim
