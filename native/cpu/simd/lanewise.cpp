// A function's steps each wait for the last, so GCC must be told to mix those of neighbouring vectors. Clang does.
#ifndef __clang__
#pragma GCC optimize("schedule-insns", "sched-pressure")
#endif

#include "cpu/simd/lanewise.h"

#include "cpu/simd/functions.h"

namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET {
namespace {

/// Vectors that a loop takes at a time.
constexpr int kGroup = 4;
constexpr int64_t kGroupLanes = kGroup * kLanes;

template <class V>
using LaneOf = std::remove_cvref_t<decltype(V{}[0])>;

struct alignas(sizeof(Floats)) Copies {
  std::byte bytes[kGroup * sizeof(Floats)];
};

/// Goes along a row of an input. A repeated element is read from a group of its copies, so one loop serves both kinds.
template <class V>
class Reader {
 public:
  Reader(const Input& input, int64_t row, Copies& copies) : at_(input.data + row * input.pitch) {
    if (!input.repeats) return;
    const V repeated = splat(load<LaneOf<V>>(at_));
#pragma GCC unroll 4
    for (int place = 0; place < kGroup; ++place) store(copies.bytes + place * sizeof(V), repeated);
    at_ = copies.bytes;
    step_ = 0;
  }

  V vector(int place) const { return load<V>(at_ + place * sizeof(V)); }
  V first(int64_t count) const { return count >= kLanes ? vector(0) : loadFirst<V>(at_, count); }
  void advance(int vectors) { at_ += vectors * step_; }

 private:
  const std::byte* at_;
  int64_t step_ = sizeof(V);
};

/// A Reader for an input that is known to repeat. It saves a load for each vector.
template <class V>
class Repeater {
 public:
  Repeater(const Input& input, int64_t row) : value_(splat(load<LaneOf<V>>(input.data + row * input.pitch))) {}

  V vector(int /*place*/) const { return value_; }
  V first(int64_t /*count*/) const { return value_; }
  void advance(int /*vectors*/) {}

 private:
  V value_;
};

template <class Function, class... Readers>
void mapRow(const Function& function, std::byte* to, int64_t count, Readers... readers) {
  using Result = decltype(function(readers.vector(0)...));
  for (; count >= kGroupLanes; count -= kGroupLanes, to += kGroup * sizeof(Result)) {
    Result results[kGroup];
#pragma GCC unroll 4
    for (int place = 0; place < kGroup; ++place) results[place] = function(readers.vector(place)...);
#pragma GCC unroll 4
    for (int place = 0; place < kGroup; ++place) store(to + place * sizeof(Result), results[place]);
    (readers.advance(kGroup), ...);
  }
  for (; count > 0; count -= kLanes, to += sizeof(Result)) {
    const Result result = function(readers.first(count)...);
    if (count <= kLanes) return count == kLanes ? store(to, result) : storeFirst(to, result, count);
    store(to, result);
    (readers.advance(1), ...);
  }
}

/// `Place` counts the inputs after the first.
template <class First, class... Others, class Function, size_t... Place>
void mapRows(const Piece& piece, const Function& function, std::index_sequence<Place...> /*places*/) {
  Copies copies[1 + sizeof...(Others)];
  [[maybe_unused]] const Input* others = piece.inputs + 1;
  const bool othersRepeat = (others[Place].repeats && ...);
  for (int64_t row = 0; row < piece.rows; ++row) {
    std::byte* to = piece.result + row * piece.resultPitch;
    const Reader<First> first(piece.inputs[0], row, copies[0]);
    if (othersRepeat) {
      mapRow(function, to, piece.columns, first, Repeater<Others>(others[Place], row)...);
    } else {
      mapRow(function, to, piece.columns, first, Reader<Others>(others[Place], row, copies[1 + Place])...);
    }
  }
}

template <auto Function, class... Arguments>
[[gnu::flatten]] void map(const Piece& piece) {
  const auto function = [](Arguments... arguments) { return Function(arguments...); };
  mapRows<Arguments...>(piece, function, std::make_index_sequence<sizeof...(Arguments) - 1>());
}

template <auto Function, class Result, class... Arguments>
constexpr LaneLoop mapOf(Result (* /*function*/)(Arguments...)) {
  return map<Function, Arguments...>;
}

/// The loop of a function that takes one vector of each input.
template <auto Function>
constexpr LaneLoop kMap = mapOf<Function>(Function);

template <class V>
[[gnu::flatten]] void compare(const Piece& piece) {
  const auto truthOf = [&](Outcome outcome) { return splat<uint32_t>((piece.parameter & outcome) != 0 ? 1 : 0); };
  // Each differs from the truth for unordered numbers, which the three tests leave standing.
  const auto function = [unordered = truthOf(kUnordered), less = truthOf(kLess) ^ truthOf(kUnordered),
                         equal = truthOf(kEqual) ^ truthOf(kUnordered),
                         more = truthOf(kGreater) ^ truthOf(kUnordered)](V a, V b) {
    return asBytes(unordered ^ (asWords(a < b) & less) ^ (asWords(a == b) & equal) ^ (asWords(a > b) & more));
  };
  mapRows<V, V>(piece, function, std::make_index_sequence<1>());
}

/// Moves whole vectors of bytes, whatever the elements' size.
template <class T>
void copy(const Piece& piece) {
  const Input& input = piece.inputs[0];
  const int64_t size = piece.columns * static_cast<int64_t>(sizeof(T));
  constexpr int64_t kStep = sizeof(Floats);
  for (int64_t row = 0; row < piece.rows; ++row) {
    const std::byte* from = input.data + row * input.pitch;
    std::byte* to = piece.result + row * piece.resultPitch;
    if (!input.repeats) {
      __builtin_memmove(to, from, size);
      continue;
    }
    const auto repeated = Vector<T, kStep / sizeof(T)>{} + load<T>(from);
    int64_t done = 0;
#pragma GCC unroll 4
    for (; done + kStep <= size; done += kStep) store(to + done, repeated);
    if (done < size) __builtin_memcpy(to + done, &repeated, size - done);
  }
}

/// `Combine` must leave its second operand as it is if its first is `identity`.
template <Floats (*Combine)(Floats, Floats)>
float fold(const std::byte* from, int64_t count, float identity) {
  // Enough to keep two adders busy.
  constexpr int kTotals = 8;
  Floats totals[kTotals];
#pragma GCC unroll 8
  for (Floats& total : totals) total = splat(identity);
  for (; count >= kTotals * kLanes; count -= kTotals * kLanes, from += sizeof totals) {
#pragma GCC unroll 8
    for (int n = 0; n < kTotals; ++n) totals[n] = Combine(load<Floats>(from + n * sizeof(Floats)), totals[n]);
  }
#pragma GCC unroll 4
  for (int n = 0; n < kTotals / 2; ++n) totals[n] = Combine(totals[n + kTotals / 2], totals[n]);
  Floats total = Combine(Combine(totals[0], totals[1]), Combine(totals[2], totals[3]));
  for (; count >= kLanes; count -= kLanes, from += sizeof total) total = Combine(load<Floats>(from), total);
  if (count > 0) total = Combine(firstLanes(count) ? loadFirst<Floats>(from, count) : splat(identity), total);
  return acrossLanes<Combine>(total);
}

template <Floats (*Combine)(Floats, Floats), float (*Fold)(const std::byte*, int64_t)>
[[gnu::flatten]] void reduce(const Piece& piece) {
  for (int64_t row = 0; row < piece.rows; ++row) {
    std::byte* result = piece.result + row * piece.resultPitch;
    const float own = Fold(piece.inputs[0].data + row * piece.inputs[0].pitch, piece.columns);
    store(result, piece.parameter == 0 ? own : Combine(splat(own), splat(load<float>(result)))[0]);
  }
}

template <class V>
V add(V a, V b) {
  return a + b;
}
template <class V>
V subtract(V a, V b) {
  return a - b;
}
template <class V>
V multiply(V a, V b) {
  return a * b;
}
Floats divide(Floats a, Floats b) { return a / b; }
Words negate(Words bits) { return bits ^ kSignBit; }
Words both(Words a, Words b) { return a & b; }
Words either(Words a, Words b) { return a | b; }
Words justOne(Words a, Words b) { return a ^ b; }
Integers leastInteger(Integers a, Integers b) { return a < b ? a : b; }
Integers greatestInteger(Integers a, Integers b) { return a > b ? a : b; }
Words choose(Bytes condition, Words whenTrue, Words whenFalse) {
  return loadWidened<uint8_t>(&condition) == 0 ? whenFalse : whenTrue;
}
Floats fromF16(Halves bits) { return loadF16(&bits); }
Floats fromBf16(Halves bits) { return loadBf16(&bits); }
Floats fromInteger(Integers value) { return __builtin_convertvector(value, Floats); }

float sumOf(const std::byte* from, int64_t count) { return fold<add<Floats>>(from, count, -0.0F); }
float minimumOf(const std::byte* from, int64_t count) { return fold<minimum>(from, count, kInfinity); }
float maximumOf(const std::byte* from, int64_t count) { return fold<maximum>(from, count, -kInfinity); }

/// The processor's own minimum or maximum passes over NaNs too. It can be wrong only if it gives a zero, whose sign it
/// ignores, or the infinity that it began with.
template <Floats (*Quick)(Floats, Floats), Floats (*Exact)(Floats, Floats), int Sign>
float extremeNumberOf(const std::byte* from, int64_t count) {
  const float quick = fold<Quick>(from, count, -Sign * kInfinity);
  return quick != 0 && quick != -Sign * kInfinity ? quick : fold<Exact>(from, count, __builtin_nanf(""));
}

}  // namespace

extern const Lanewise kLanewise{
    .copy8 = copy<uint8_t>,
    .copy16 = copy<uint16_t>,
    .copy32 = copy<uint32_t>,
    .copy64 = copy<uint64_t>,
    .select = kMap<choose>,
    .fromF16 = kMap<fromF16>,
    .fromBf16 = kMap<fromBf16>,
    .toF16 = kMap<roundedToF16>,
    .toBf16 = kMap<roundedToBf16>,
    .fromInteger = kMap<fromInteger>,
    .addi = kMap<add<Words>>,
    .subi = kMap<subtract<Words>>,
    .muli = kMap<multiply<Words>>,
    .andi = kMap<both>,
    .ori = kMap<either>,
    .xori = kMap<justOne>,
    .minsi = kMap<leastInteger>,
    .maxsi = kMap<greatestInteger>,
    .compareSigned = compare<Integers>,
    .addf = kMap<add<Floats>>,
    .subf = kMap<subtract<Floats>>,
    .mulf = kMap<multiply<Floats>>,
    .divf = kMap<divide>,
    .minimumf = kMap<minimum>,
    .maximumf = kMap<maximum>,
    .minnumf = kMap<minnum>,
    .maxnumf = kMap<maxnum>,
    .negf = kMap<negate>,
    .absf = kMap<magnitudeOf>,
    .compareFloats = compare<Floats>,
    .fma = kHasFma ? kMap<multiplyAdd> : nullptr,
    .exp = kMap<functions::exp>,
    .exp2 = kMap<functions::exp2>,
    .log = kMap<functions::log>,
    .log2 = kMap<functions::log2>,
    .tanh = kMap<functions::tanh>,
    .erf = kMap<functions::erf>,
    .rowSum = reduce<add<Floats>, sumOf>,
    .rowMinimum = reduce<minimum, minimumOf>,
    .rowMaximum = reduce<maximum, maximumOf>,
    .rowMinnum = reduce<minnum, extremeNumberOf<lesser, minnum, -1>>,
    .rowMaxnum = reduce<maxnum, extremeNumberOf<greater, maxnum, 1>>,
};

}  // namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET
