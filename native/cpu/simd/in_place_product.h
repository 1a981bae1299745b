#pragma once

#include "cpu/simd/packing.h"

/// Products that read B where it lies, and convert it in registers.
namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET {

/// Sums that are cut into panels of columns.
struct PanelSums {
  Rows first;
  int64_t panelStep;

  PanelSums from(int64_t row, int64_t panel) const { return {offsetBy(first, row, panel * panelStep), panelStep}; }
};

/// A strip times some rows of B, for a number of whole panels.
struct Sweep {
  Rows strip;
  Rows b;
  int64_t words;
  int64_t panels;
  PanelSums in;
  PanelSums out;
};

template <class Source, int Height = kStripRows>
void sweepStrip(const Sweep& given, int64_t rows) {
  if constexpr (Height > 1) {
    if (rows < Height) return sweepStrip<Source, Height - 1>(given, rows);
  }
  constexpr int64_t kLoadBytes = kLanes * Source::kElementBytes;
  const Sweep sweep = given;  // The stores cannot change a copy.
  for (int64_t panel = 0; panel < sweep.panels; ++panel) {
    const auto nextOfB = [&,
                          row = sweep.b.data + panel * kPanelVectors * kLoadBytes](Words(&b)[kPanelVectors]) mutable {
#pragma GCC unroll 4
      for (int v = 0; v < kPanelVectors; ++v) b[v] = Source::across(row + v * kLoadBytes, sweep.b.pitch);
      row += Source::Format::kElementsPerWord * sweep.b.pitch;
    };
    accumulate<typename Source::Format, Height, kPanelVectors>(
        sweep.strip, sweep.words, nextOfB, nullptr, sweep.in.from(0, panel).first, sweep.out.from(0, panel).first);
  }
}

/// The same for a single row, whose words fit the registers. With fewer loads of A, more of B are under way at once.
template <class Source>
void sweepOneRow(const Sweep& given) {
  using Format = Source::Format;
  constexpr int64_t kWords = kLeastGroup / Format::kElementsPerWord;
  const Sweep sweep = given;
  Words a[kWords];
#pragma GCC unroll 8
  for (int64_t k = 0; k < kWords; ++k) a[k] = splat(load<uint32_t>(sweep.strip.data + k * kWordBytes));
#pragma GCC unroll 2
  for (int64_t column = 0; column < sweep.panels * kPanelColumns; column += kLanes) {
    const std::byte* from = sweep.b.data + column * Source::kElementBytes;
    typename Format::Total sums{};
#pragma GCC unroll 8
    for (int64_t k = 0; k < kWords; ++k) {
      const Words b = Source::across(from + k * Format::kElementsPerWord * sweep.b.pitch, sweep.b.pitch);
      sums = Format::multiplyAdd(sums, a[k], b);
    }
    storeSums(sums, offsetBy(sweep.in.first, 0, column * kWordBytes).data, sweep.out.first.data + column * kWordBytes,
              kLanes);
  }
}

template <class Source>
void sweep(const Pass& pass, Rows b, int64_t group) {
  using Format = Source::Format;
  static_assert(kMostSweptRows * stripPitch(kPassWords) + panelBytes(kPassWords) + kMostSweptSums * kWordBytes <=
                kPassScratchBytes);
  const Rows strips = stripsOf<Source>(pass, 0, pass.rows);
  std::byte* edge = pass.scratch + kMostSweptRows * stripPitch(kPassWords);
  // Between groups the sums are one run of memory, where the rows of a result could all share a set of the cache.
  const PanelSums between{{edge + panelBytes(kPassWords), kPanelRowBytes}, pass.rows * kPanelRowBytes};

  for (int64_t k = 0; k < pass.depth; k += group) {
    const int64_t depth = least(group, pass.depth - k);
    const int64_t words = wordsOf<Source>(depth);
    const Rows a = offsetBy(strips, 0, wordsOf<Source>(k) * kWordBytes);
    const PanelSums in = k == 0 ? PanelSums{pass.in, kPanelRowBytes} : between;
    const PanelSums out = k + depth == pass.depth ? PanelSums{pass.out, kPanelRowBytes} : between;
    const auto panelOfB = [&](int64_t panel) { return offsetBy(b, k, panel * kPanelColumns * Source::kElementBytes); };

    const int64_t whole = depth % Format::kElementsPerWord == 0 ? pass.columns / kPanelColumns : 0;
    for (int64_t row = 0, rows = 0; row < pass.rows; row += rows) {
      rows = stripHeight(pass.rows - row);
      const Sweep ofStrip{offsetBy(a, row, 0), panelOfB(0), words, whole, in.from(row, 0), out.from(row, 0)};
      pass.rows == 1 && depth == kLeastGroup ? sweepOneRow<Source>(ofStrip) : sweepStrip<Source>(ofStrip, rows);
    }
    // What does not fill a panel or a word needs padding, and so a copy.
    for (int64_t panel = whole; panel * kPanelColumns < pass.columns; ++panel) {
      const int64_t columns = least(kPanelColumns, pass.columns - panel * kPanelColumns);
      packPanelsFromRows<Source>(panelOfB(panel), depth, columns, edge);
      for (int64_t row = 0, rows = 0; row < pass.rows; row += rows) {
        rows = stripHeight(pass.rows - row);
        multiplyBlock<Format>({offsetBy(a, row, 0), edge, words, in.from(row, panel).first, out.from(row, panel).first},
                              rows, columns);
      }
    }
  }
}

inline constexpr int kDotRows = 3;
inline constexpr int kDotColumns = 4;

/// The dot products of a few rows of words with up to four columns of B.
template <class Source, int Height = kDotRows>
void dotBlock(Rows strip, int64_t rows, Rows b, int64_t columns, int64_t depth, Rows in, Rows out) {
  if constexpr (Height > 1) {
    if (rows < Height) return dotBlock<Source, Height - 1>(strip, rows, b, columns, depth, in, out);
  }
  using Format = Source::Format;
  typename Format::Total sums[Height][kDotColumns] = {};
  // A column that is missing is stood in for by the last.
  const std::byte* lines[kDotColumns];
#pragma GCC unroll 4
  for (int n = 0; n < kDotColumns; ++n) lines[n] = b.data + least(n, columns - 1) * b.pitch;

  const auto step = [&](int64_t k, int64_t left) __attribute__((always_inline)) {
    Words a[Height];
#pragma GCC unroll 3
    for (int row = 0; row < Height; ++row) {
      a[row] = load<Words>(strip.data + row * strip.pitch + k * (kWordBytes / Format::kElementsPerWord));
    }
#pragma GCC unroll 4
    for (int n = 0; n < kDotColumns; ++n) {
      const Words words = alongOrPadded<Source>(lines[n] + k * Source::kElementBytes, left);
#pragma GCC unroll 3
      for (int row = 0; row < Height; ++row) sums[row][n] = Format::multiplyAdd(sums[row][n], a[row], words);
    }
  };
  int64_t k = 0;
  for (; k + kStep<Source> <= depth; k += kStep<Source>) step(k, kStep<Source>);
  if (k < depth) step(k, depth - k);

#pragma GCC unroll 3
  for (int row = 0; row < Height; ++row) {
    storeSums(sumEach(sums[row]), offsetBy(in, row, 0).data, offsetBy(out, row, 0).data, columns);
  }
}

template <class Source>
void dots(const Pass& pass, Rows b) {
  static_assert((kLanes > kMostDotRows ? kLanes : kMostDotRows) * stripPitch(kDotPassWords) <= kPassScratchBytes);
  const Rows strips = packStrips<Source>(pass, 0, pass.rows);
  const int64_t height = ceilDiv(pass.rows, ceilDiv(pass.rows, kDotRows));
  for (int64_t column = 0; column < pass.columns; column += kDotColumns) {
    for (int64_t row = 0; row < pass.rows; row += height) {
      dotBlock<Source>(offsetBy(strips, row, 0), least(height, pass.rows - row), offsetBy(b, column, 0),
                       least(kDotColumns, pass.columns - column), pass.depth,
                       offsetBy(pass.in, row, column * kWordBytes), offsetBy(pass.out, row, column * kWordBytes));
    }
  }
}

}  // namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET
