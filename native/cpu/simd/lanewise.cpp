// A function's steps each wait for the last, so GCC must be told to mix those of neighbouring vectors. Clang does.
#ifndef __clang__
#pragma GCC optimize("schedule-insns", "sched-pressure", "fp-contract=off")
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

/// Memory would idle during a slow loop, and the quick loops around it would then wait for it.
class Prefetcher {
 public:
  explicit Prefetcher(const Piece& piece) {
    for (int n = 0; n < 2; ++n) {
      at_[n] = piece.upcoming[n] != 0 ? piece.upcoming[n] : reinterpret_cast<uintptr_t>(piece.result);
    }
  }

  void passGroup() {
#pragma GCC unroll 2
    for (uintptr_t& at : at_) {
#pragma GCC unroll 4
      for (size_t line = 0; line < sizeof(Copies); line += 64)
        __builtin_prefetch(reinterpret_cast<const void*>(at + line), 0, 2);
      at += sizeof(Copies);
    }
  }

 private:
  uintptr_t at_[2];
};

struct NoPrefetcher {
  explicit NoPrefetcher(const Piece& /*piece*/) {}
  void passGroup() {}
};

template <class Function, class Ahead, class... Readers>
void mapRow(const Function& function, Ahead& ahead, std::byte* to, int64_t count, Readers... readers) {
  using Result = decltype(function(readers.vector(0)...));
  for (; count >= kGroupLanes; count -= kGroupLanes, to += kGroup * sizeof(Result)) {
    Result results[kGroup];
#pragma GCC unroll 4
    for (int place = 0; place < kGroup; ++place) results[place] = function(readers.vector(place)...);
#pragma GCC unroll 4
    for (int place = 0; place < kGroup; ++place) store(to + place * sizeof(Result), results[place]);
    (readers.advance(kGroup), ...);
    ahead.passGroup();
  }
  for (; count > 0; count -= kLanes, to += sizeof(Result)) {
    const Result result = function(readers.first(count)...);
    if (count <= kLanes) return count == kLanes ? store(to, result) : storeFirst(to, result, count);
    store(to, result);
    (readers.advance(1), ...);
  }
}

/// `Place` counts the inputs after the first.
template <class Ahead, class First, class... Others, class Function, size_t... Place>
void mapRows(const Piece& piece, const Function& function, std::index_sequence<Place...> /*places*/) {
  Ahead ahead(piece);
  Copies copies[1 + sizeof...(Others)];
  [[maybe_unused]] const Input* others = piece.inputs + 1;
  const bool othersRepeat = (others[Place].repeats && ...);
  for (int64_t row = 0; row < piece.rows; ++row) {
    std::byte* to = piece.result + row * piece.resultPitch;
    const Reader<First> first(piece.inputs[0], row, copies[0]);
    if (othersRepeat) {
      mapRow(function, ahead, to, piece.columns, first, Repeater<Others>(others[Place], row)...);
    } else {
      mapRow(function, ahead, to, piece.columns, first, Reader<Others>(others[Place], row, copies[1 + Place])...);
    }
  }
}

template <auto Function, class Ahead, class... Arguments>
[[gnu::flatten]] void map(const Piece& piece) {
  const auto function = [](Arguments... arguments) { return Function(arguments...); };
  mapRows<Ahead, Arguments...>(piece, function, std::make_index_sequence<sizeof...(Arguments) - 1>());
}

template <auto Function, class Ahead, class Result, class... Arguments>
constexpr LaneLoop mapOf(Result (* /*function*/)(Arguments...)) {
  return map<Function, Ahead, Arguments...>;
}

/// The loop of a function that takes one vector of each input.
template <auto Function>
constexpr LaneLoop kMap = mapOf<Function, NoPrefetcher>(Function);
template <auto Function>
constexpr LaneLoop kSlowMap = mapOf<Function, Prefetcher>(Function);

template <class V>
[[gnu::flatten]] void compare(const Piece& piece) {
  const auto truthOf = [&](Outcome outcome) { return splat<uint32_t>((piece.parameter & outcome) != 0 ? 1 : 0); };
  // Each differs from the truth for unordered numbers, which the three tests leave standing.
  const auto function = [unordered = truthOf(kUnordered), less = truthOf(kLess) ^ truthOf(kUnordered),
                         equal = truthOf(kEqual) ^ truthOf(kUnordered),
                         more = truthOf(kGreater) ^ truthOf(kUnordered)](V a, V b) {
    return asBytes(unordered ^ (asWords(a < b) & less) ^ (asWords(a == b) & equal) ^ (asWords(a > b) & more));
  };
  mapRows<NoPrefetcher, V, V>(piece, function, std::make_index_sequence<1>());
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

// A row's terms are what a reduction combines. `vectorAt` loads a vector of one input's row.

struct Elements {
  static Floats term(const auto& vectorAt) { return vectorAt(0); }
};

struct Magnitudes {
  static Floats term(const auto& vectorAt) { return magnitudeOf(vectorAt(0)); }
};

struct Products {
  static Floats term(const auto& vectorAt) { return vectorAt(0) * vectorAt(1); }
};

/// `Combine` must leave its second operand as it is if its first is `identity`.
template <Floats (*Combine)(Floats, Floats), class Terms>
float fold(const Piece& piece, int64_t row, float identity) {
  const auto at = [&](int input, int64_t column) {
    return piece.inputs[input].data + row * piece.inputs[input].pitch + column * sizeof(float);
  };
  const auto termAt = [&](int64_t column) {
    return Terms::term([&](int input) { return load<Floats>(at(input, column)); });
  };
  // Enough to keep two adders busy.
  constexpr int kTotals = 8;
  Floats totals[kTotals];
#pragma GCC unroll 8
  for (Floats& total : totals) total = splat(identity);
  int64_t column = 0;
  for (; column + kTotals * kLanes <= piece.columns; column += kTotals * kLanes) {
#pragma GCC unroll 8
    for (int n = 0; n < kTotals; ++n) totals[n] = Combine(termAt(column + n * kLanes), totals[n]);
  }
#pragma GCC unroll 4
  for (int n = 0; n < kTotals / 2; ++n) totals[n] = Combine(totals[n + kTotals / 2], totals[n]);
  Floats total = Combine(Combine(totals[0], totals[1]), Combine(totals[2], totals[3]));
  for (; column + kLanes <= piece.columns; column += kLanes) total = Combine(termAt(column), total);
  if (const int64_t left = piece.columns - column; left > 0) {
    const Floats last = Terms::term([&](int input) { return loadFirst<Floats>(at(input, column), left); });
    total = Combine(firstLanes(left) ? last : splat(identity), total);
  }
  return acrossLanes<Combine>(total);
}

template <Floats (*Combine)(Floats, Floats), float (*Fold)(const Piece&, int64_t)>
[[gnu::flatten]] void reduce(const Piece& piece) {
  for (int64_t row = 0; row < piece.rows; ++row) {
    std::byte* result = piece.result + row * piece.resultPitch;
    const float own = Fold(piece, row);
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

template <class Terms>
float sumOf(const Piece& piece, int64_t row) {
  return fold<add<Floats>, Terms>(piece, row, -0.0F);
}
float minimumOf(const Piece& piece, int64_t row) { return fold<minimum, Elements>(piece, row, kInfinity); }
float maximumOf(const Piece& piece, int64_t row) { return fold<maximum, Elements>(piece, row, -kInfinity); }

/// The processor's own minimum or maximum passes over NaNs too. It can be wrong only if it gives a zero, whose sign it
/// ignores, or the infinity that it began with.
template <Floats (*Quick)(Floats, Floats), Floats (*Exact)(Floats, Floats), int Sign, class Terms>
float extremeNumberOf(const Piece& piece, int64_t row) {
  const float quick = fold<Quick, Terms>(piece, row, -Sign * kInfinity);
  return quick != 0 && quick != -Sign * kInfinity ? quick : fold<Exact, Terms>(piece, row, __builtin_nanf(""));
}

template <class Terms>
constexpr LaneLoop kRowSum = reduce<add<Floats>, sumOf<Terms>>;
template <class Terms>
constexpr LaneLoop kRowMaxnum = reduce<maxnum, extremeNumberOf<greater, maxnum, 1, Terms>>;

template <auto First, auto Second, class... Other>
Floats inTurn(Floats a, Floats b, Other... other) {
  return Second(First(a, b), other...);
}

template <auto First, auto Second>
constexpr Fusion kTwoOps{kMap<First>, kMap<Second>, kMap<inTurn<First, Second, Floats>>};
template <auto Function>
constexpr Fusion kOfDifference{kMap<subtract<Floats>>, kSlowMap<Function>,
                               kSlowMap<inTurn<subtract<Floats>, Function>>};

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
    .exp = kSlowMap<functions::exp>,
    .exp2 = kSlowMap<functions::exp2>,
    .log = kSlowMap<functions::log>,
    .log2 = kSlowMap<functions::log2>,
    .tanh = kSlowMap<functions::tanh>,
    .erf = kSlowMap<functions::erf>,
    .rowSum = kRowSum<Elements>,
    .rowMinimum = reduce<minimum, minimumOf>,
    .rowMaximum = reduce<maximum, maximumOf>,
    .rowMinnum = reduce<minnum, extremeNumberOf<lesser, minnum, -1, Elements>>,
    .rowMaxnum = kRowMaxnum<Elements>,
    .fusions =
        {
            kTwoOps<multiply<Floats>, add<Floats>>,
            kTwoOps<multiply<Floats>, subtract<Floats>>,
            kTwoOps<multiply<Floats>, multiply<Floats>>,
            kTwoOps<subtract<Floats>, multiply<Floats>>,
            kOfDifference<functions::exp>,
            kOfDifference<functions::exp2>,
            {kMap<multiply<Floats>>, kRowSum<Elements>, kRowSum<Products>},
            {kMap<magnitudeOf>, kRowMaxnum<Elements>, kRowMaxnum<Magnitudes>},
        },
};

}  // namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET
