#pragma once

#include <cstddef>
#include <cstdint>

#ifdef __x86_64__
#include <immintrin.h>
#endif

/// Vectors of the width that this file is being compiled for.
namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET {

#if defined(__AVX512F__)
inline constexpr int64_t kLanes = 16;
inline constexpr int kRegisters = 32;
#elif defined(__AVX2__)
inline constexpr int64_t kLanes = 8;
inline constexpr int kRegisters = 16;
#elif defined(__aarch64__)
inline constexpr int64_t kLanes = 4;
inline constexpr int kRegisters = 32;
#else
inline constexpr int64_t kLanes = 4;
inline constexpr int kRegisters = 16;
#endif

template <class T, int64_t Count = kLanes>
using Vector [[gnu::vector_size(Count * sizeof(T))]] = T;

using Floats = Vector<float>;
/// Unsigned, so that sums wrap.
using Words = Vector<uint32_t>;

template <class T>
T load(const void* from) {
  T value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}

template <class T>
void store(void* to, T value) {
  __builtin_memcpy(to, &value, sizeof value);
}

template <class T>
Vector<T> splat(T value) {
  return value - Vector<T>{};
}

/// Loads a narrow element for each lane, and extends it by its own sign rule.
template <class T>
Words loadWidened(const void* from) {
  // GCC would widen each half of the vector by itself.
#if defined(__AVX512F__)
  if constexpr (sizeof(T) == 2 && T(-1) > 0) return Words(_mm512_maskz_cvtepu16_epi32(0xffff, load<__m256i>(from)));
  if constexpr (sizeof(T) == 1 && T(-1) > 0) return Words(_mm512_maskz_cvtepu8_epi32(0xffff, load<__m128i>(from)));
  if constexpr (sizeof(T) == 1 && T(-1) < 0) return Words(_mm512_maskz_cvtepi8_epi32(0xffff, load<__m128i>(from)));
#elif defined(__AVX2__)
  if constexpr (sizeof(T) == 2 && T(-1) > 0) return Words(_mm256_cvtepu16_epi32(load<__m128i>(from)));
  if constexpr (sizeof(T) == 1 && T(-1) > 0) return Words(_mm256_cvtepu8_epi32(_mm_loadu_si64(from)));
  if constexpr (sizeof(T) == 1 && T(-1) < 0) return Words(_mm256_cvtepi8_epi32(_mm_loadu_si64(from)));
#endif
  return __builtin_convertvector(load<Vector<T>>(from), Words);
}

inline Floats loadBf16(const void* from) { return reinterpret_cast<Floats>(loadWidened<uint16_t>(from) << 16); }

inline Floats loadF16(const void* from) {
#if defined(__AVX512F__)
  return _mm512_maskz_cvtph_ps(0xffff, load<__m256i>(from));
#elif defined(__F16C__)
  return _mm256_cvtph_ps(load<__m128i>(from));
#else
  const Words half = loadWidened<uint16_t>(from);
  const Words magnitude = (half & 0x7fff) << 13;
  const Words normal = magnitude >= 0x7c00 << 13 ? magnitude | 0x7f800000 : magnitude + 0x38000000;
  const Floats subnormal = reinterpret_cast<Floats>(magnitude + 0x38800000) - 0x1p-14F;
  return reinterpret_cast<Floats>((magnitude < 0x0400 << 13 ? reinterpret_cast<Words>(subnormal) : normal) |
                                  (half & 0x8000) << 16);
#endif
}

}  // namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET
