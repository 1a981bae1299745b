#pragma once

#include <utility>

#include "cpu/simd/vectors.h"

#ifdef __aarch64__
#include <arm_neon.h>
#endif

/// Exact operations on the lanes of a vector.
namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET {

/// Also what a comparison gives: all ones where it holds.
using Integers = Vector<int32_t>;

inline constexpr uint32_t kSignBit = 0x80000000;
inline constexpr float kInfinity = __builtin_inff();

inline Words asWords(Floats value) { return reinterpret_cast<Words>(value); }
inline Words asWords(Integers value) { return reinterpret_cast<Words>(value); }
inline Floats asFloats(Words bits) { return reinterpret_cast<Floats>(bits); }

inline Floats magnitudeOf(Floats value) { return asFloats(asWords(value) & ~kSignBit); }
inline Floats withSignOf(Floats sign, Floats magnitude) {
  return asFloats(asWords(magnitude) | (asWords(sign) & kSignBit));
}
inline Integers isNan(Floats value) { return value != value; }  // NOLINT(misc-redundant-expression)

#if defined(__FMA__) || defined(__aarch64__)
inline constexpr bool kHasFma = true;
#else
inline constexpr bool kHasFma = false;
#endif

/// `a * b + c`, rounded once if kHasFma.
inline Floats multiplyAdd(Floats a, Floats b, Floats c) {
#if defined(__AVX512F__)
  return _mm512_fmadd_ps(a, b, c);
#elif defined(__FMA__)
  return _mm256_fmadd_ps(a, b, c);
#elif defined(__aarch64__)
  return vfmaq_f32(c, a, b);
#else
  return a * b + c;
#endif
}

// These two give `b` if either is a NaN, or if both are zeros.

inline Floats lesser(Floats a, Floats b) {
#if defined(__AVX512F__)
  return _mm512_maskz_min_ps(0xffff, a, b);
#elif defined(__AVX2__)
  return _mm256_min_ps(a, b);
#elif defined(__SSE2__)
  return _mm_min_ps(a, b);
#else
  return a < b ? a : b;
#endif
}

inline Floats greater(Floats a, Floats b) {
#if defined(__AVX512F__)
  return _mm512_maskz_max_ps(0xffff, a, b);
#elif defined(__AVX2__)
  return _mm256_max_ps(a, b);
#elif defined(__SSE2__)
  return _mm_max_ps(a, b);
#else
  return a > b ? a : b;
#endif
}

// As `arith` defines them: -0 is below 0, and a NaN either wins or is passed over.

inline Floats minnum(Floats a, Floats b) {
  const Floats number = isNan(a) ? b : a;
  return asFloats(asWords(lesser(b, number)) | (asWords(number == b) & asWords(b)));
}

inline Floats maxnum(Floats a, Floats b) {
  const Floats number = isNan(a) ? b : a;
  return asFloats(asWords(greater(b, number)) & (asWords(number != b) | asWords(b)));
}

inline Floats minimum(Floats a, Floats b) {
  return isNan(a) ? a : asFloats(asWords(lesser(a, b)) | (asWords(a == b) & asWords(a)));
}

inline Floats maximum(Floats a, Floats b) {
  return isNan(a) ? a : asFloats(asWords(greater(a, b)) & (asWords(a != b) | asWords(a)));
}

template <int... Lane>
Integers laneNumbers(std::integer_sequence<int, Lane...> /*lanes*/) {
  return Integers{Lane...};
}

/// All ones in the first `count` lanes.
inline Integers firstLanes(int64_t count) {
  return laneNumbers(std::make_integer_sequence<int, kLanes>()) < static_cast<int32_t>(count);
}

template <int Distance, int... Lane>
Floats swapped(Floats value, std::integer_sequence<int, Lane...> /*lanes*/) {
  return Floats{value[Lane ^ Distance]...};
}

/// Combines all lanes into one number.
template <Floats (*Combine)(Floats, Floats), int Distance = kLanes / 2>
float acrossLanes(Floats value) {
  if constexpr (Distance == 0) {
    return value[0];
  } else {
    const Floats others = swapped<Distance>(value, std::make_integer_sequence<int, kLanes>());
    return acrossLanes<Combine, Distance / 2>(Combine(value, others));
  }
}

/// Reads only the first `count` lanes, fewer than all. The others are 0.
template <class V>
V loadFirst(const void* from, int64_t count) {
  if constexpr (sizeof(V) == sizeof(Floats)) {
#if defined(__AVX512F__)
    return reinterpret_cast<V>(_mm512_maskz_loadu_ps(static_cast<__mmask16>((1U << count) - 1), from));
#elif defined(__AVX2__)
    const auto mask = reinterpret_cast<__m256i>(firstLanes(count));
    return reinterpret_cast<V>(_mm256_maskload_ps(static_cast<const float*>(from), mask));
#endif
  }
  V value{};
  __builtin_memcpy(&value, from, count * (sizeof(V) / kLanes));
  return value;
}

template <class V>
void storeFirst(void* to, V value, int64_t count) {
  if constexpr (sizeof(V) == sizeof(Floats)) {
#if defined(__AVX512F__)
    return _mm512_mask_storeu_ps(to, static_cast<__mmask16>((1U << count) - 1), reinterpret_cast<__m512>(value));
#elif defined(__AVX2__)
    const auto mask = reinterpret_cast<__m256i>(firstLanes(count));
    return _mm256_maskstore_ps(static_cast<float*>(to), mask, reinterpret_cast<__m256>(value));
#endif
  }
  __builtin_memcpy(to, &value, count * (sizeof(V) / kLanes));
}

using Bytes = Vector<uint8_t>;
using Halves = Vector<uint16_t>;

/// Each word must fit. GCC's own code for AVX2 takes several times as many instructions.
inline Halves asHalves(Words words) {
#if defined(__AVX2__) && !defined(__AVX512F__)
  const auto all = reinterpret_cast<__m256i>(words);
  return reinterpret_cast<Halves>(_mm_packus_epi32(_mm256_castsi256_si128(all), _mm256_extracti128_si256(all, 1)));
#else
  return __builtin_convertvector(words, Halves);
#endif
}

/// Each word must fit.
inline Bytes asBytes(Words words) {
#if defined(__AVX2__) && !defined(__AVX512F__)
  const auto halves = reinterpret_cast<__m128i>(asHalves(words));
  return reinterpret_cast<Bytes>(_mm_cvtsi128_si64(_mm_packus_epi16(halves, halves)));
#else
  return __builtin_convertvector(asHalves(words), Bytes);
#endif
}

// As `Bf16::from` and `F16::from` round.

inline Halves roundedToBf16(Floats value) {
  const Words bits = asWords(value);
  return asHalves((isNan(value) ? bits | 0x400000 : bits + 0x7fff + (bits >> 16 & 1)) >> 16);
}

inline Halves roundedToF16(Floats value) {
#if defined(__AVX512F__)
  return reinterpret_cast<Halves>(_mm512_maskz_cvtps_ph(0xffff, value, _MM_FROUND_TO_NEAREST_INT));
#elif defined(__F16C__)
  return reinterpret_cast<Halves>(_mm256_cvtps_ph(value, _MM_FROUND_TO_NEAREST_INT));
#elif defined(__aarch64__)
  return reinterpret_cast<Halves>(vcvt_f16_f32(value));
#else
  const Floats size = lesser(magnitudeOf(value), splat(0x1p16F));
  const Words bits = asWords(size);
  const Words subnormal = asWords(size + 0.5F) - asWords(splat(0.5F));
  const Words normal = (bits - 0x38000000 + 0xfff + (bits >> 13 & 1)) >> 13;
  const Words quiet = asWords(isNan(value)) & 0x200;
  return asHalves((size < 0x1p-14F ? subnormal : normal) | quiet | (asWords(value) >> 16 & 0x8000));
#endif
}

}  // namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET
