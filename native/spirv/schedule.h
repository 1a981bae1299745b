#pragma once

#include <optional>

#include "spirv/words.h"

namespace xetile::spirv {

struct Instruction {
  /// Where it is in the code.
  size_t start;
  /// 0 unless the instruction does nothing but give this.
  Id result;
  /// The op that it was selected for.
  std::optional<uint32_t> origin;
};

/// Drops what nothing uses, and orders each run of arithmetic depth first. Ops are selected one whole vector at a time,
/// which would keep every step of a long expression in registers. This finishes one element before it starts the next.
std::vector<Instruction> schedule(const std::vector<Instruction>& instructions, const Words& code, size_t idBound);

}  // namespace xetile::spirv
