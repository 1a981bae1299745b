#pragma once

#include <vector>

#include "spirv/abi.h"
#include "spirv/range.h"

namespace xetile::spirv {

/// What holds for a value on every run. The default is that nothing is known.
struct Facts {
  /// Of an index.
  Range range;
  /// Of a memref, or of the one under a tile.
  BlockLayout blockLayout = BlockLayout::None;
  /// Of a tile: its offsets, and the `init_tile` that it comes from if that is always the same.
  Range row;
  Range column;
  const Op* origin = nullptr;
};

/// By value. Block IO gives wrong numbers when a rule is broken, so it is used only on the strength of these.
std::vector<Facts> analyze(const Program& program, const Specialization& specialization);

}  // namespace xetile::spirv
