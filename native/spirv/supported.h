#pragma once

#include "program/program.h"

namespace xetile::spirv {

/// Throws UNSUPPORTED at the first op that the emitter has no code for. All that follows relies on this.
void requireSupported(const Program& program);

}  // namespace xetile::spirv
