#pragma once

#include <vector>

#include "spirv/facts.h"

namespace xetile::spirv {

/// A subgroup's accesses happen in order, but one element may pass through different lanes, and SPIR-V orders only each
/// lane's own. This says, by ordinal, which ops must wait for the lanes' earlier accesses to the same parameter or
/// buffer.
std::vector<bool> findFences(const Program& program, const std::vector<Facts>& facts);

}  // namespace xetile::spirv
