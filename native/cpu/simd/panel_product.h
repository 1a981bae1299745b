#pragma once

#include "cpu/simd/packing.h"

/// The product of strips and panels. A strip stays in the first-level cache while panels stream past from the second.
namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET {

/// Rows of A that are packed together when its columns are contiguous: whole cache lines, vectors and strips.
inline constexpr int64_t kTransposedRows = 48;
/// A shallower block is over before a prefetch could arrive.
inline constexpr int64_t kLeastPrefetchedDepth = 32;

template <class Source>
void packPanels(Factor b, int64_t depth, int64_t columns, std::byte* panels) {
  (b.isByColumns ? packPanelsFromColumns<Source> : packPanelsFromRows<Source>)(b.lines, depth, columns, panels);
}

/// Asks for lines of memory a little at a time, behind the arithmetic of so many steps.
class Prefetcher {
 public:
  Prefetcher(Rows lines, int64_t count, int64_t bytes, int64_t steps)
      : line_(lines), linesLeft_(count), bytes_(bytes), perStep_(ceilDiv(count * ceilDiv(bytes, kCacheLine), steps)) {}

  void step() {
    for (int64_t n = 0; n < perStep_ && linesLeft_ > 0; ++n) {
      __builtin_prefetch(line_.data + done_, 0, 2);
      done_ += kCacheLine;
      if (done_ < bytes_) continue;
      done_ = 0;
      if (--linesLeft_ > 0) line_.data += line_.pitch;
    }
  }

 private:
  Rows line_;
  int64_t linesLeft_;
  int64_t bytes_;
  int64_t perStep_;
  int64_t done_ = 0;
};

template <class Source>
Prefetcher prefetcherOfA(const Pass& pass, int64_t first, int64_t count, int64_t steps) {
  const int64_t rows = least(count, pass.rows - first);
  if (rows == 0 || pass.depth < kLeastPrefetchedDepth) return {{}, 0, 0, 1};
  const Rows lines = rowsOfA<Source>(pass, first);
  if (pass.a.isByColumns) return {lines, pass.depth, rows * Source::kElementBytes, steps};
  return {lines, rows, pass.depth * Source::kElementBytes, steps};
}

[[gnu::always_inline]] inline void prefetchSums(Rows sums, int64_t rows, int64_t columns) {
  for (int64_t row = 0; row < rows; ++row) {
    const std::byte* line = sums.data + row * sums.pitch;
    for (int64_t byte = 0; byte < columns * kWordBytes; byte += kCacheLine) __builtin_prefetch(line + byte, 1, 2);
    if (sums.pitch % kCacheLine != 0) __builtin_prefetch(line + columns * kWordBytes - 1, 1, 2);
  }
}

/// `Blocks` is made for each strip, and multiplies it by a panel.
template <class Source, class Blocks>
void multiplyPanels(const Pass& pass, const std::byte* panels) {
  const int64_t words = wordsOf<Source>(pass.depth);
  const int64_t panelCount = ceilDiv(pass.columns, kPanelColumns);

  for (int64_t first = 0; first < pass.rows;) {
    const int64_t rowsLeft = pass.rows - first;
    const int64_t together = pass.a.isByColumns ? least(kTransposedRows, rowsLeft) : stripHeight(rowsLeft);
    const Rows strips = stripsOf<Source>(pass, first, together);
    Prefetcher ofA =
        prefetcherOfA<Source>(pass, first + together, together, ceilDiv(together, kStripRows) * panelCount);

    for (int64_t row = 0, rows = 0; row < together; row += rows) {
      rows = stripHeight(together - row);
      Block block{offsetBy(strips, row, 0), panels, words, {}, {}};
      const Blocks blocks(block.strip, rows, words);
      for (int64_t column = 0; column < pass.columns; column += kPanelColumns, block.panel += panelBytes(words)) {
        const int64_t columns = least(kPanelColumns, pass.columns - column);
        block.in = offsetBy(pass.in, first + row, column * kWordBytes);
        block.out = offsetBy(pass.out, first + row, column * kWordBytes);
        if (pass.depth >= kLeastPrefetchedDepth) {
          prefetchSums(block.out, rows, columns);
          if (block.in.data != nullptr && block.in.data != block.out.data) prefetchSums(block.in, rows, columns);
        }
        ofA.step();
        blocks.multiply(block, rows, columns);
      }
    }
    first += together;
  }
}

/// Multiplies every block in the same way.
template <class Format>
struct PlainBlocks {
  PlainBlocks(Rows /*strip*/, int64_t /*rows*/, int64_t /*words*/) {}
  void multiply(const Block& block, int64_t rows, int64_t columns) const {
    multiplyBlock<Format>(block, rows, columns);
  }
};

}  // namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET
