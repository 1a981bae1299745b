#pragma once

#include <utility>

#include "cpu/simd/vectors.h"

/// Moves between the lanes of vectors of words.
namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET {

template <class Pick, size_t... Lane>
Words shuffleLanes(Words first, Words second, std::index_sequence<Lane...> /*lanes*/) {
#ifdef __clang__
  return __builtin_shufflevector(first, second, Pick{}(Lane)...);
#else
  return __builtin_shuffle(first, second, Words{static_cast<uint32_t>(Pick{}(Lane))...});
#endif
}

/// For each lane, `pick` names one of `first`, or from kLanes up one of `second`.
template <class Pick>
Words shuffle(Words first, Words second, Pick /*pick*/) {
  return shuffleLanes<Pick>(first, second, std::make_index_sequence<kLanes>());
}

/// Interleaves one half of each group of four lanes. Shuffles within such groups are the cheapest on every processor.
template <size_t Half>
Words zipFours(Words even, Words odd) {
  return shuffle(even, odd, [](size_t lane) { return lane % 2 * kLanes + lane / 4 * 4 + 2 * Half + lane % 4 / 2; });
}

/// Transposes the 4×4 square in each group of four lanes.
[[gnu::always_inline]] inline void transposeFours(Words* rows) {
  const Words zipped[] = {zipFours<0>(rows[0], rows[2]), zipFours<1>(rows[0], rows[2]), zipFours<0>(rows[1], rows[3]),
                          zipFours<1>(rows[1], rows[3])};
  rows[0] = zipFours<0>(zipped[0], zipped[2]);
  rows[1] = zipFours<1>(zipped[0], zipped[2]);
  rows[2] = zipFours<0>(zipped[1], zipped[3]);
  rows[3] = zipFours<1>(zipped[1], zipped[3]);
}

/// Exchanges the blocks of `Side` rows and lanes that lie across the diagonal, and then the larger ones.
template <size_t Side>
[[gnu::always_inline]] inline void exchangeBlocks(Words* rows) {
  if constexpr (Side < kLanes) {
#pragma GCC unroll 16
    for (size_t row = 0; row < kLanes; ++row) {
      if ((row & Side) != 0) continue;
      const Words upper = rows[row];
      const Words lower = rows[row + Side];
      rows[row] = shuffle(upper, lower, [](size_t lane) { return (lane & Side) != 0 ? kLanes + lane - Side : lane; });
      rows[row + Side] =
          shuffle(upper, lower, [](size_t lane) { return (lane & Side) != 0 ? kLanes + lane : lane + Side; });
    }
    exchangeBlocks<2 * Side>(rows);
  }
}

[[gnu::always_inline]] inline void transpose(Words (&rows)[kLanes]) {
#pragma GCC unroll 4
  for (int64_t row = 0; row < kLanes; row += 4) transposeFours(rows + row);
  exchangeBlocks<4>(rows);
}

/// Adds up the groups of four lanes, into the first.
template <class Total, size_t Distance = kLanes / 2>
[[gnu::always_inline]] inline Total foldFours(Total totals) {
  if constexpr (Distance < 4) {
    return totals;
  } else {
    const Words moved = shuffle(Words(totals), Words(totals), [](size_t lane) { return lane ^ Distance; });
    return foldFours<Total, Distance / 2>(totals + Total(moved));
  }
}

/// The first four lanes are the sums of four vectors.
template <class Total>
[[gnu::always_inline]] inline Total sumEach(const Total (&totals)[4]) {
  Words rows[] = {Words(totals[0]), Words(totals[1]), Words(totals[2]), Words(totals[3])};
  transposeFours(rows);
  return foldFours((Total(rows[0]) + Total(rows[1])) + (Total(rows[2]) + Total(rows[3])));
}

}  // namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET
