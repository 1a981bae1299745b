#include "cpu/simd/narrow_product.h"

namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET {

struct Bf16Format : PlainFormat {
  using Total = Floats;
  static constexpr int64_t kElementsPerWord = 2;

  static Floats multiplyAdd(Floats sum, Words a, Words b) {
    return Floats(_mm512_dpbf16_ps(__m512(sum), __m512bh(a), __m512bh(b)));
  }

  /// Not 0 if a number is under 2⁻⁵¹ but not 0. Without one, every product and sum is a multiple of 2⁻¹¹⁶.
  static Words summaryOf(Rows vectors, int64_t count) {
    using Halves = Vector<uint16_t, 2 * kLanes>;
    Words tiny{};
    for (int64_t n = 0; n < count; ++n) {
      const Halves magnitudes = load<Halves>(vectors.data + n * vectors.pitch) & 0x7fff;
      tiny |= Words(magnitudes - 1 < ((127 - 51) << 7) - 1);
    }
    return tiny;
  }
};

/// The instruction as it is specified, but without its flushing of subnormals to zero.
struct GradualBf16Format : Bf16Format {
  static Floats multiplyAdd(Floats sum, Words a, Words b) {
    const Floats upper = _mm512_fmadd_ps(Floats(a & 0xffff0000), Floats(b & 0xffff0000), sum);
    return _mm512_fmadd_ps(Floats(a << 16), Floats(b << 16), upper);
  }
};

inline bool isZero(Words words) { return _mm512_test_epi32_mask(__m512i(words), __m512i(words)) == 0; }

/// Uses the instruction only where nothing can be flushed, so that both ways give the same bits.
class Bf16Blocks {
 public:
  Bf16Blocks(Rows strip, int64_t rows, int64_t words) {
    for (int64_t row = 0; row < rows; ++row) {
      tinyInStrip_ |= Bf16Format::summaryOf({strip.data + row * strip.pitch, kVectorBytes}, ceilDiv(words, kLanes));
    }
  }

  void multiply(const Block& block, int64_t rows, int64_t columns) const {
    Words tiny = tinyInStrip_;
    for (int64_t column = 0; column < columns; column += kLanes) {
      tiny |= load<Words>(block.panel + block.words * kPanelRowBytes + column * kWordBytes);
    }
    if (isZero(tiny)) return multiplyBlock<Bf16Format>(block, rows, columns);
    multiplyBlock<GradualBf16Format>(block, rows, columns);
  }

 private:
  Words tinyInStrip_{};
};

bool roundsBf16AsSpecified() {
  Words state{};
  for (uint32_t lane = 0; lane < kLanes; ++lane) state[lane] = lane;
  // Either sign, and exponents within 16 of one another.
  const auto nextPairs = [&] { return ((state = state * 1664525 + 1013904223) & 0x87ff87ff) | 0x38003800; };
  Floats sum{};
  for (int trial = 0; trial < 256; ++trial) {
    const Words a = nextPairs();
    const Words b = nextPairs();
    const Floats expected = GradualBf16Format::multiplyAdd(sum, a, b);
    sum = Bf16Format::multiplyAdd(sum, a, b);
    if (!isZero(Words(sum) ^ Words(expected))) return false;
  }
  return true;
}

PanelProduct bf16Product() { return kPanelProduct<NarrowSource<uint16_t, Bf16Format>, Bf16Blocks>; }

}  // namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET
