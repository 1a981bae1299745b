#pragma once

#include "cpu/simd/word_formats.h"

/// The innermost loop of a product: a few rows of A times a few vectors of B, with all the sums in registers.
namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET {

// Six rows of sums leave room for one row of B and a broadcast of A.
inline constexpr int kStripRows = 6;
inline constexpr int kPanelVectors = kRegisters / 8;
inline constexpr int64_t kPanelColumns = kPanelVectors * kLanes;
inline constexpr int64_t kPanelRowBytes = kPanelColumns * kWordBytes;

inline int64_t least(int64_t left, int64_t right) { return left < right ? left : right; }
constexpr int64_t ceilDiv(int64_t count, int64_t size) { return (count + size - 1) / size; }

inline Rows offsetBy(Rows rows, int64_t row, int64_t bytes) {
  return {rows.data == nullptr ? nullptr : rows.data + row * rows.pitch + bytes, rows.pitch};
}

/// The height of the next strip. A last one of one or two rows would wait on its own sums, so two share what is left.
inline int64_t stripHeight(int64_t rowsLeft) {
  return rowsLeft > kStripRows && rowsLeft < kStripRows + 3 ? 4 : least(kStripRows, rowsLeft);
}

/// `out = in + strip · b`. `nextOfB` fills in each row of B in turn.
template <class Format, int Height, int Width, class NextRow>
[[gnu::always_inline]] inline void accumulate(Rows strip, int64_t words, NextRow nextOfB, const std::byte* start,
                                              Rows in, Rows out) {
  using Total = Format::Total;
  Total sums[Height][Width] = {};
  if constexpr (Format::kStartsFromPanel) {
#pragma GCC unroll 24
    for (int n = 0; n < Height * Width; ++n) sums[n / Width][n % Width] = load<Total>(start + n % Width * kVectorBytes);
  }

#pragma GCC unroll 4
  for (int64_t k = 0; k < words; ++k) {
    Words b[Width];
    nextOfB(b);
#pragma GCC unroll 6
    for (int row = 0; row < Height; ++row) {
      const Words a = splat(load<uint32_t>(strip.data + row * strip.pitch + k * kWordBytes));
#pragma GCC unroll 4
      for (int v = 0; v < Width; ++v) sums[row][v] = Format::multiplyAdd(sums[row][v], a, b[v]);
    }
  }

#pragma GCC unroll 6
  for (int row = 0; row < Height; ++row) {
#pragma GCC unroll 4
    for (int v = 0; v < Width; ++v) {
      if (in.data != nullptr) sums[row][v] += load<Total>(in.data + row * in.pitch + v * kVectorBytes);
      store(out.data + row * out.pitch + v * kVectorBytes, sums[row][v]);
    }
  }
}

/// A strip of words, a panel, and the sums.
struct Block {
  Rows strip;
  const std::byte* panel;
  int64_t words;
  Rows in;
  Rows out;
};

template <class Format, int Height, int Width>
void multiplyWholeBlock(const Block& block) {
  const auto nextOfB = [row = block.panel](Words(&b)[Width]) mutable {
#pragma GCC unroll 4
    for (int v = 0; v < Width; ++v) b[v] = load<Words>(row + v * kVectorBytes);
    row += kPanelRowBytes;
  };
  accumulate<Format, Height, Width>(block.strip, block.words, nextOfB, block.panel + block.words * kPanelRowBytes,
                                    block.in, block.out);
}

template <class Format, int Height = kStripRows, int Width = kPanelVectors>
[[gnu::always_inline]] inline auto blockFor(int64_t height, int64_t width) -> void (*)(const Block&) {
  if constexpr (Height > 1) {
    if (height < Height) return blockFor<Format, Height - 1, Width>(height, width);
  }
  if constexpr (Width > 1) {
    if (width < Width) return blockFor<Format, Height, Width - 1>(height, width);
  }
  return multiplyWholeBlock<Format, Height, Width>;
}

/// `out = in + totals`, for a vector's worth of sums or less. Memory past them is not ours.
template <class Total>
[[gnu::always_inline]] inline void storeSums(Total totals, const std::byte* in, std::byte* out, int64_t count) {
  if (count >= kLanes) return store(out, in == nullptr ? totals : totals + load<Total>(in));
  storeFirst(out, Words(in == nullptr ? totals : totals + Total(loadFirst(in, count * kWordBytes))), count);
}

template <class Format>
void multiplyRaggedBlock(const Block& block, int64_t rows, int64_t columns) {
  typename Format::Total sums[kStripRows][kPanelVectors];
  const Rows buffer{reinterpret_cast<std::byte*>(sums), kPanelRowBytes};
  blockFor<Format>(rows, ceilDiv(columns, kLanes))({block.strip, block.panel, block.words, {}, buffer});
  for (int64_t row = 0; row < rows; ++row) {
    for (int64_t column = 0; column < columns; column += kLanes) {
      storeSums(sums[row][column / kLanes], offsetBy(block.in, row, column * kWordBytes).data,
                offsetBy(block.out, row, column * kWordBytes).data, columns - column);
    }
  }
}

template <class Format>
[[gnu::always_inline]] inline void multiplyBlock(const Block& block, int64_t rows, int64_t columns) {
  if (columns % kLanes != 0) return multiplyRaggedBlock<Format>(block, rows, columns);
  blockFor<Format>(rows, columns / kLanes)(block);
}

}  // namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET
