#include "cpu/simd/narrow_product.h"

namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET {

/// VNNI multiplies unsigned bytes by signed ones, so A is moved by 128 into the other kind. What that adds to each
/// column's sums is taken off beforehand.
template <bool IsSigned>
struct QuadFormat {
  using Total = Words;
  static constexpr int64_t kElementsPerWord = 4;
  static constexpr bool kStartsFromPanel = true;

  static Words asA(Words words) { return words ^ 0x80808080; }
  static Words multiplyAdd(Words sum, Words a, Words b) {
#ifdef __AVX512VNNI__
    return pinned(Words(_mm512_dpbusd_epi32(__m512i(sum), __m512i(IsSigned ? a : b), __m512i(IsSigned ? b : a))));
#else
    return pinned(Words(_mm256_dpbusd_avx_epi32(__m256i(sum), __m256i(IsSigned ? a : b), __m256i(IsSigned ? b : a))));
#endif
  }

  static Words summaryOf(Rows vectors, int64_t words) {
    Words excess{};
    for (int64_t k = 0; k < words; ++k) {
      excess += multiplyAdd(Words{}, asA(Words{}), load<Words>(vectors.data + k * vectors.pitch));
    }
    return -excess;
  }
};

PanelProduct byteProduct(bool isSigned) {
  return isSigned ? kPanelProduct<NarrowSource<uint8_t, QuadFormat<true>>>
                  : kPanelProduct<NarrowSource<uint8_t, QuadFormat<false>>>;
}

}  // namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET
