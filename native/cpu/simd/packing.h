#pragma once

#include "cpu/simd/register_block.h"
#include "cpu/simd/shuffles.h"

/// Copies of A as strips and of B as panels, with elements turned into words and transposed on the way.
namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET {

template <class Source>
int64_t wordsOf(int64_t depth) {
  return ceilDiv(depth, Source::Format::kElementsPerWord);
}

/// Room for whole vectors, in an odd number of cache lines, so that the rows of a strip fall into different sets.
constexpr int64_t stripPitch(int64_t words) { return (ceilDiv(words * kWordBytes, kCacheLine) | 1) * kCacheLine; }

constexpr int64_t panelBytes(int64_t words) { return (words + 1) * kPanelRowBytes; }

/// Where a column starts in the first row of its panel.
inline int64_t placeInPanels(uint64_t column, int64_t words) {
  return static_cast<int64_t>(column / kPanelColumns * panelBytes(words) + column % kPanelColumns * kWordBytes);
}

/// One vector of words from lines that run across K, of which there are `depth` with `width` elements each.
template <class Source>
[[gnu::always_inline]] inline Words wordsAcross(Rows lines, int64_t word, int64_t depth, int64_t first, int64_t width) {
  const int64_t k = word * Source::Format::kElementsPerWord;
  if (k >= depth) return Words{};
  const Rows corner{lines.data + k * lines.pitch + first * Source::kElementBytes, lines.pitch};
  if (k + Source::Format::kElementsPerWord <= depth && first + kLanes <= width) {
    return Source::across(corner.data, corner.pitch);
  }
  return acrossPadded<Source>(corner, depth - k, width - first);
}

template <class Source>
void packPanelsFromRows(Rows b, int64_t depth, int64_t columns, std::byte* panels) {
  // Several rows at a time keep several streams of memory going, and fill a run of each panel.
  constexpr int64_t kWordsTogether = 8;
  constexpr int64_t kRowsPerWord = Source::Format::kElementsPerWord;
  const int64_t words = wordsOf<Source>(depth);
  for (int64_t first = 0; first < words; first += kWordsTogether) {
    int64_t column = 0;
    for (; (first + kWordsTogether) * kRowsPerWord <= depth && column + kPanelColumns <= columns;
         column += kPanelColumns) {
      const std::byte* from = b.data + first * kRowsPerWord * b.pitch + column * Source::kElementBytes;
      std::byte* to = panels + placeInPanels(column, words) + first * kPanelRowBytes;
#pragma GCC unroll 4
      for (int64_t word = 0; word < kWordsTogether; ++word) {
#pragma GCC unroll 4
        for (int64_t v = 0; v < kPanelVectors; ++v) {
          store(to + word * kPanelRowBytes + v * kVectorBytes,
                Source::across(from + word * kRowsPerWord * b.pitch + v * kLanes * Source::kElementBytes, b.pitch));
        }
      }
    }
    for (; column < columns; column += kLanes) {
      for (int64_t word = first; word < least(first + kWordsTogether, words); ++word) {
        store(panels + placeInPanels(column, words) + word * kPanelRowBytes,
              wordsAcross<Source>(b, word, depth, column, columns));
      }
    }
  }
}

template <class Source>
void packPanelsFromColumns(Rows b, int64_t depth, int64_t columns, std::byte* panels) {
  const int64_t words = wordsOf<Source>(depth);
  for (int64_t column = 0; column < columns; column += kLanes) {
    const std::byte* from = b.data + column * b.pitch;
    std::byte* to = panels + placeInPanels(column, words);
    int64_t k = 0;
    for (; column + kLanes <= columns && k + kStep<Source> <= depth; k += kStep<Source>) {
      Words square[kLanes];
#pragma GCC unroll 16
      for (int64_t n = 0; n < kLanes; ++n) square[n] = Source::along(from + n * b.pitch + k * Source::kElementBytes);
      transpose(square);
#pragma GCC unroll 16
      for (int64_t n = 0; n < kLanes; ++n) store(to + n * kPanelRowBytes, square[n]);
      to += kLanes * kPanelRowBytes;
    }
    for (; k < depth; k += kStep<Source>) {
      Words square[kLanes] = {};
      for (int64_t n = 0; n < least(kLanes, columns - column); ++n) {
        square[n] = alongOrPadded<Source>(from + n * b.pitch + k * Source::kElementBytes, depth - k);
      }
      transpose(square);
      for (int64_t n = 0; n < least(kLanes, wordsOf<Source>(depth - k)); ++n, to += kPanelRowBytes) {
        store(to, square[n]);
      }
    }
  }
}

template <class Source>
void packStripsFromRows(Rows a, int64_t rows, int64_t depth, Rows strips) {
  using Format = Source::Format;
  for (int64_t row = 0; row < rows; ++row) {
    const std::byte* from = a.data + row * a.pitch;
    std::byte* to = strips.data + row * strips.pitch;
    int64_t k = 0;
#pragma GCC unroll 4
    for (; k + kStep<Source> <= depth; k += kStep<Source>, to += kVectorBytes) {
      store(to, Format::asA(Source::along(from + k * Source::kElementBytes)));
    }
    if (k < depth) store(to, Format::asA(alongOrPadded<Source>(from + k * Source::kElementBytes, depth - k)));
  }
}

/// It writes rows up to the next multiple of kLanes.
template <class Source>
void packStripsFromColumns(Rows a, int64_t rows, int64_t depth, Rows strips) {
  using Format = Source::Format;
  for (int64_t k = 0, word = 0; k < depth; k += kStep<Source>, word += kLanes) {
    for (int64_t row = 0; row < rows; row += kLanes) {
      Words square[kLanes];
      if (k + kStep<Source> <= depth && row + kLanes <= rows) {
        const std::byte* from = a.data + k * a.pitch + row * Source::kElementBytes;
#pragma GCC unroll 16
        for (int64_t n = 0; n < kLanes; ++n) {
          square[n] = Source::across(from + n * Format::kElementsPerWord * a.pitch, a.pitch);
        }
      } else {
        for (int64_t n = 0; n < kLanes; ++n) square[n] = wordsAcross<Source>(a, word + n, depth, row, rows);
      }
      transpose(square);
#pragma GCC unroll 16
      for (int64_t n = 0; n < kLanes; ++n) {
        store(strips.data + (row + n) * strips.pitch + word * kWordBytes, Format::asA(square[n]));
      }
    }
  }
}

/// The rows of A from `first` on.
template <class Source>
Rows rowsOfA(const Pass& pass, int64_t first) {
  return pass.a.isByColumns ? offsetBy(pass.a.lines, 0, first * Source::kElementBytes)
                            : offsetBy(pass.a.lines, first, 0);
}

/// Rows of A as words in the pass's scratch memory, each padded to whole vectors.
template <class Source>
Rows packStrips(const Pass& pass, int64_t first, int64_t rows) {
  const Rows strips{pass.scratch, stripPitch(wordsOf<Source>(pass.depth))};
  (pass.a.isByColumns ? packStripsFromColumns<Source> : packStripsFromRows<Source>)(rowsOfA<Source>(pass, first), rows,
                                                                                    pass.depth, strips);
  return strips;
}

/// The same without the padding. Words are copied only if they are read many times and would crowd one set of the
/// cache.
template <class Source>
Rows stripsOf(const Pass& pass, int64_t first, int64_t rows) {
  const bool crowdsCache = pass.a.lines.pitch % 2048 == 0 && pass.columns > 128;
  if (Source::kIsWords && !pass.a.isByColumns && !crowdsCache) return rowsOfA<Source>(pass, first);
  return packStrips<Source>(pass, first, rows);
}

}  // namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET
