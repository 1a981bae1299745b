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

/// In each lane, the dot product of two pairs of signed 16-bit numbers.
inline Words dotPairs(Words left, Words right) {
#if defined(__AVX512BW__)
  return reinterpret_cast<Words>(_mm512_madd_epi16(reinterpret_cast<__m512i>(left), reinterpret_cast<__m512i>(right)));
#elif defined(__AVX2__)
  return reinterpret_cast<Words>(_mm256_madd_epi16(reinterpret_cast<__m256i>(left), reinterpret_cast<__m256i>(right)));
#elif defined(__SSE2__)
  return reinterpret_cast<Words>(_mm_madd_epi16(reinterpret_cast<__m128i>(left), reinterpret_cast<__m128i>(right)));
#else
  const auto upper = [](Words pairs) { return reinterpret_cast<Vector<int32_t>>(pairs) >> 16; };
  return reinterpret_cast<Words>(upper(left) * upper(right) + upper(left << 16) * upper(right << 16));
#endif
}

}  // namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET
