#pragma once

#include "program/program.h"

namespace xetile::spirv {

/// The most bytes of vectors that a subgroup holds at once, taking the ops in their written order.
int64_t peakVectorBytes(const Program& program);

}  // namespace xetile::spirv
