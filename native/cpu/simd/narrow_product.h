#pragma once

#include "cpu/simd/panel_product.h"

/// Panel products for instructions that multiply narrow elements as they are.
namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET {

/// Elements that stay as they are, several to a word.
template <class Bits, class WordFormat>
struct NarrowSource {
  using Format = WordFormat;
  static constexpr int64_t kElementBytes = sizeof(Bits);
  static constexpr bool kIsWords = false;

  static Words along(const std::byte* line) { return load<Words>(line); }
  static Words across(const std::byte* line, int64_t pitch) {
    Words words{};
#pragma GCC unroll 4
    for (int64_t n = 0; n < Format::kElementsPerWord; ++n) {
      words |= loadWidened<Bits>(line + n * pitch) << static_cast<uint32_t>(8 * kElementBytes * n);
    }
    return words;
  }
};

/// The format's `summaryOf` fills in each vector of a panel's spare row.
template <class Source>
void packWithSummary(Factor b, int64_t depth, int64_t columns, std::byte* panels) {
  packPanels<Source>(b, depth, columns, panels);
  const int64_t words = wordsOf<Source>(depth);
  for (int64_t column = 0; column < columns; column += kLanes) {
    const Rows vectors{panels + placeInPanels(column, words), kPanelRowBytes};
    store(vectors.data + words * vectors.pitch, Source::Format::summaryOf(vectors, words));
  }
}

template <class Source, class Blocks = PlainBlocks<typename Source::Format>>
constexpr PanelProduct kPanelProduct{packWithSummary<Source>, multiplyPanels<Source, Blocks>, kPanelColumns,
                                     Source::Format::kElementsPerWord};

}  // namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET
