// Lets the AVX-512 and VNNI sources run on a processor with only AVX2, as plain loops that follow the instructions'
// specifications. scripts/check-instruction-sets.mjs puts it before each source.
#pragma once

#include <cpuid.h>
#include <immintrin.h>

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace model {

template <class T, class Vector>
auto lanesOf(const Vector& vector) {
  return std::bit_cast<std::array<T, sizeof(Vector) / sizeof(T)>>(vector);
}

/// A lane that the mask leaves out is 0, and is not computed.
template <class Vector, class Lane>
Vector build(const Lane& lane, uint64_t mask = UINT64_MAX) {
  std::array<decltype(lane(0)), sizeof(Vector) / sizeof(lane(0))> lanes{};
  for (size_t n = 0; n < lanes.size(); ++n) {
    if ((mask >> n & 1) != 0) lanes[n] = lane(n);
  }
  return std::bit_cast<Vector>(lanes);
}

template <class From, class To, class Vector>
__m512i widen(const Vector& narrow, uint64_t mask = UINT64_MAX) {
  return build<__m512i>([lanes = lanesOf<From>(narrow)](size_t n) { return static_cast<To>(lanes[n]); }, mask);
}

template <class Vector, class T>
Vector maskedLoad(uint64_t mask, const void* from) {
  return build<Vector>([&](size_t n) { return static_cast<const T*>(from)[n]; }, mask);
}

template <class Vector>
void maskedStore(void* to, uint64_t mask, const Vector& words) {
  const auto lanes = lanesOf<uint32_t>(words);
  for (size_t n = 0; n < lanes.size(); ++n) {
    if ((mask >> n & 1) != 0) std::memcpy(static_cast<uint32_t*>(to) + n, &lanes[n], sizeof(uint32_t));
  }
}

template <class Left, class Right, class Vector>
Vector dot(const Vector& sums, const Vector& left, const Vector& right) {
  return build<Vector>([start = lanesOf<uint32_t>(sums), a = lanesOf<Left>(left), b = lanesOf<Right>(right)](size_t n) {
    constexpr size_t kCount = sizeof(uint32_t) / sizeof(Left);
    uint32_t sum = start[n];
    for (size_t k = n * kCount; k < (n + 1) * kCount; ++k) sum += static_cast<uint32_t>(a[k] * b[k]);
    return sum;
  });
}

template <class Vector>
__m512 dotBf16(const __m512& sums, const Vector& left, const Vector& right) {
  const auto flushed = [](float value) { return std::fabs(value) < 0x1p-126F ? std::copysign(0.0F, value) : value; };
  const auto widened = [&](uint32_t bits) { return flushed(std::bit_cast<float>(bits << 16)); };
  return build<__m512>([&, a = lanesOf<uint16_t>(left), b = lanesOf<uint16_t>(right)](size_t n) {
    const float upper = flushed(std::fma(widened(a[2 * n + 1]), widened(b[2 * n + 1]), flushed(sums[n])));
    return flushed(std::fma(widened(a[2 * n]), widened(b[2 * n]), upper));
  });
}

inline __m512 multiplyAdd(const __m512& a, const __m512& b, const __m512& c) {
  return build<__m512>([&](size_t n) { return std::fma(a[n], b[n], c[n]); });
}

inline __m512 extreme(bool isGreatest, uint64_t mask, const __m512& a, const __m512& b) {
  return build<__m512>([&](size_t n) -> float { return (isGreatest ? a[n] > b[n] : a[n] < b[n]) ? a[n] : b[n]; }, mask);
}

inline __m512 fromHalves(uint64_t mask, const __m256i& halves) {
  return build<__m512>([lanes = lanesOf<uint16_t>(halves)](size_t n) { return _cvtsh_ss(lanes[n]); }, mask);
}

template <int Rounding>
__m256i toHalves(uint64_t mask, const __m512& floats) {
  return build<__m256i>([&](size_t n) -> uint16_t { return _cvtss_sh(floats[n], Rounding); }, mask);
}

inline uint16_t test(const __m512i& left, const __m512i& right) {
  const auto both = lanesOf<uint32_t>(left & right);
  unsigned mask = 0;
  for (size_t n = 0; n < both.size(); ++n) mask |= (both[n] != 0 ? 1U : 0U) << n;
  return mask;
}

}  // namespace model

// NOLINTBEGIN(bugprone-reserved-identifier)
#undef _mm512_maskz_cvtps_ph
#undef _mm256_dpbusd_avx_epi32
#define _mm256_dpbusd_avx_epi32 model::dot<uint8_t, int8_t>
#define _mm512_cvtepi8_epi16 model::widen<int8_t, int16_t>
#define _mm512_cvtepu8_epi16 model::widen<uint8_t, int16_t>
#define _mm512_dpbf16_ps model::dotBf16
#define _mm512_dpbusd_epi32 model::dot<uint8_t, int8_t>
#define _mm512_fmadd_ps model::multiplyAdd
#define _mm512_madd_epi16(a, b) model::dot<int16_t, int16_t>(__m512i{}, a, b)
#define _mm512_mask_storeu_epi32 model::maskedStore
#define _mm512_mask_storeu_ps model::maskedStore
#define _mm512_maskz_cvtepi8_epi32(mask, a) model::widen<int8_t, int32_t>(a, mask)
#define _mm512_maskz_cvtepu16_epi32(mask, a) model::widen<uint16_t, int32_t>(a, mask)
#define _mm512_maskz_cvtepu8_epi32(mask, a) model::widen<uint8_t, int32_t>(a, mask)
#define _mm512_maskz_cvtph_ps model::fromHalves
#define _mm512_maskz_cvtps_ph(mask, a, rounding) model::toHalves<rounding>(mask, a)
#define _mm512_maskz_loadu_epi8 model::maskedLoad<__m512i, uint8_t>
#define _mm512_maskz_loadu_ps model::maskedLoad<__m512, float>
#define _mm512_maskz_max_ps(mask, a, b) model::extreme(true, mask, a, b)
#define _mm512_maskz_min_ps(mask, a, b) model::extreme(false, mask, a, b)
#define _mm512_test_epi32_mask model::test

// The processor claims every feature.
#define __builtin_cpu_supports(feature) true
#define __builtin_cpu_is(maker) true
#define __get_cpuid_count(leaf, subleaf, eax, ebx, ecx, edx) (*(eax) = *(ebx) = ~0U, 1)
#define XETILE_MODELLED_INTRINSICS
#ifdef XETILE_MODELS_AVX512
#define __AVX512F__ 1
#define __AVX512BW__ 1
#define __AVX512DQ__ 1
#define __AVX512VL__ 1
#define __AVX512VNNI__ 1
#endif
// NOLINTEND(bugprone-reserved-identifier)
