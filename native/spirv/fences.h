#pragma once

#include <vector>

#include "spirv/facts.h"

namespace xetile::spirv {

/// A subgroup's accesses happen in order, but one element may pass through different lanes, and SPIR-V orders only each
/// lane's own. This says, by ordinal, which ops must wait for the lanes' earlier accesses to the same parameter or
/// buffer.
std::vector<bool> findFences(const Program& program, const std::vector<Facts>& facts);

/// By ordinal: whether the op is a barrier that has no access to global memory to order.
std::vector<bool> findLocalBarriers(const Program& program);

}  // namespace xetile::spirv
