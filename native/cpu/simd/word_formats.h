#pragma once

#include "cpu/simd/products.h"
#include "cpu/simd/vectors.h"

#ifdef __aarch64__
#include <arm_neon.h>
#endif

/// How elements become words, and how words are multiplied.
///
/// A format's `Total` is a vector of sums. A source turns elements into a vector of words: `along` from one line that
/// runs along K, and `across` from the lines, one for each element of a word, that run across it.
namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET {

inline constexpr int64_t kVectorBytes = kLanes * kWordBytes;

/// Keeps a sum in its register. Free to reorder integer sums, a compiler would hold products back, and spill.
inline Words pinned(Words sum) {
#if defined(__AVX2__) && !defined(XETILE_MODELLED_INTRINSICS)
  asm("" : "+v"(sum));
#endif
  return sum;
}

/// What a format need not have.
struct PlainFormat {
  /// Whether sums start from a panel's spare row.
  static constexpr bool kStartsFromPanel = false;
  static Words asA(Words words) { return words; }
};

struct FloatFormat : PlainFormat {
  using Total = Floats;
  static constexpr int64_t kElementsPerWord = 1;

  /// Spelled out, since a compiler that is free to fuse may do so in one shape of block and not in another.
  static Floats multiplyAdd(Floats sum, Words a, Words b) {
#if defined(__AVX512F__)
    return _mm512_fmadd_ps(Floats(a), Floats(b), sum);
#elif defined(__AVX2__) && defined(__FMA__)
    return _mm256_fmadd_ps(Floats(a), Floats(b), sum);
#elif defined(__aarch64__)
    return vfmaq_f32(sum, Floats(a), Floats(b));
#else
    return sum + Floats(a) * Floats(b);
#endif
  }
};

/// Two signed 16-bit numbers to a word.
struct PairFormat : PlainFormat {
  using Total = Words;
  static constexpr int64_t kElementsPerWord = 2;

  static Words multiplyAdd(Words sum, Words a, Words b) { return pinned(sum + dot(a, b)); }

 private:
  static Words dot(Words a, Words b) {
#if defined(__AVX512BW__)
    return Words(_mm512_madd_epi16(__m512i(a), __m512i(b)));
#elif defined(__AVX2__)
    return Words(_mm256_madd_epi16(__m256i(a), __m256i(b)));
#elif defined(__SSE2__)
    return Words(_mm_madd_epi16(__m128i(a), __m128i(b)));
#else
    const auto upper = [](Words pairs) { return Words(Vector<int32_t>(pairs) >> 16); };
    return upper(a) * upper(b) + upper(a << 16) * upper(b << 16);
#endif
  }
};

/// To nearest even, as a load rounds.
inline Floats loadTf32(const void* from) {
  const auto word = load<Words>(from);
  const Words rounded = (word & 0x7fffffff) > 0x7f800000 ? word | 0x400000 : word + 0xfff + (word >> 13 & 1);
  return Floats(rounded & ~0x1fffU);
}

template <int64_t ElementBytes, Floats (*Load)(const void*), bool IsWords = false>
struct FloatSource {
  using Format = FloatFormat;
  static constexpr int64_t kElementBytes = ElementBytes;
  /// Whether its elements are words as they lie.
  static constexpr bool kIsWords = IsWords;
  static Words along(const std::byte* line) { return Words(Load(line)); }
  static Words across(const std::byte* line, int64_t /*pitch*/) { return Words(Load(line)); }
};

template <class Byte>
struct ByteSource {
  using Format = PairFormat;
  static constexpr int64_t kElementBytes = 1;
  static constexpr bool kIsWords = false;

  static Words along(const std::byte* line) {
#if defined(__AVX512BW__)
    const auto bytes = load<__m256i>(line);
    return Words(Byte(-1) < 0 ? _mm512_cvtepi8_epi16(bytes) : _mm512_cvtepu8_epi16(bytes));
#elif defined(__AVX2__)
    const auto bytes = load<__m128i>(line);
    return Words(Byte(-1) < 0 ? _mm256_cvtepi8_epi16(bytes) : _mm256_cvtepu8_epi16(bytes));
#else
    return Words(__builtin_convertvector(load<Vector<Byte, 2 * kLanes> >(line), Vector<int16_t, 2 * kLanes>));
#endif
  }
  static Words across(const std::byte* line, int64_t pitch) {
    return (loadWidened<Byte>(line) & 0xffff) | loadWidened<Byte>(line + pitch) << 16;
  }
};

/// The elements along K that make one vector of words.
template <class Source>
inline constexpr int64_t kStep = kLanes * Source::Format::kElementsPerWord;

/// Fewer bytes than a vector, and zeros after them. It touches no memory past them.
inline Words loadFirst(const std::byte* from, int64_t bytes) {
#ifdef __AVX512BW__
  return Words(_mm512_maskz_loadu_epi8((uint64_t{1} << bytes) - 1, from));
#else
#ifdef __AVX2__
  if (bytes % kWordBytes == 0) {
    const auto mask = Vector<int32_t>{0, 4, 8, 12, 16, 20, 24, 28} < static_cast<int32_t>(bytes);
    return Words(_mm256_maskload_epi32(reinterpret_cast<const int*>(from), __m256i(mask)));
  }
#endif
  Words words{};
  __builtin_memcpy(&words, from, bytes);
  return words;
#endif
}

/// Fewer words than a vector.
inline void storeFirst(std::byte* to, Words words, int64_t count) {
#ifdef __AVX512F__
  _mm512_mask_storeu_epi32(to, (1U << count) - 1, __m512i(words));
#else
  // AVX2's masked store is slow on AMD's processors.
  const auto* from = reinterpret_cast<const std::byte*>(&words);
#pragma GCC unroll 3
  for (int64_t part = kLanes / 2; part > 0; part /= 2) {
    if ((count & part) == 0) continue;
    __builtin_memcpy(to, from, part * kWordBytes);
    to += part * kWordBytes;
    from += part * kWordBytes;
  }
#endif
}

/// `along` of a line that has `left` elements to go, and zeros after them.
template <class Source>
[[gnu::always_inline]] inline Words alongOrPadded(const std::byte* line, int64_t left) {
  if (left >= kStep<Source>) return Source::along(line);
  const Words padded = loadFirst(line, left * Source::kElementBytes);
  return Source::along(reinterpret_cast<const std::byte*>(&padded));
}

/// `across` of a corner that has only so many lines and so many elements in each, and zeros around them.
template <class Source>
Words acrossPadded(Rows corner, int64_t lines, int64_t elements) {
  Words padded[Source::Format::kElementsPerWord] = {};
  for (int64_t line = 0; line < Source::Format::kElementsPerWord && line < lines; ++line) {
    const std::byte* from = corner.data + line * corner.pitch;
    const int64_t bytes = (elements < kLanes ? elements : kLanes) * Source::kElementBytes;
    padded[line] = bytes == kVectorBytes ? load<Words>(from) : loadFirst(from, bytes);
  }
  return Source::across(reinterpret_cast<const std::byte*>(padded), kVectorBytes);
}

}  // namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET
