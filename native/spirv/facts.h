#pragma once

#include <vector>

#include "spirv/abi.h"
#include "spirv/range.h"

namespace xetile::spirv {

/// Of a memref, or of the matrix under a tile.
struct MemoryFacts {
  /// The order in which the rules of 2D block IO are sure to hold.
  Order blockLayout = Order::None;
  /// Whether the first element is sure to meet them.
  bool isBaseAligned = false;
  /// Whether it can be read even if the memref is empty, as that of a parameter can.
  bool isBaseReadable = false;
  /// A parameter whose tensor breaks them, so that there is no point in looking.
  std::optional<size_t> unfitParameter{};
  /// Guesses, which code must confirm.
  Order likelyOrder = Order::RowMajor;
  int64_t likelyAlignment = kPitchAlignment;
  /// How many bytes the lines along the axis of `likelyOrder` are sure to start on a multiple of.
  int64_t alignment = 1;

  bool operator==(const MemoryFacts&) const = default;
};

/// What holds for a value on every run. The default is that nothing is known.
struct Facts {
  /// Of an index.
  Range range;
  MemoryFacts memory;
  /// Of a tile: its offsets, and the `init_tile` that it comes from if that is always the same.
  Range row;
  Range column;
  const Op* origin = nullptr;

  /// Of the same tile in the transposed matrix.
  Facts transposed() const;
};

/// By value. Block IO gives wrong numbers when a rule is broken, so what these do not show is checked at run time.
std::vector<Facts> analyze(const Program& program, const Specialization& specialization);

}  // namespace xetile::spirv
