#pragma once

#include "program/program.h"
#include "spirv/report.h"
#include "support/target.h"

namespace xetile::spirv {

/// The driver's compiler reorders work, so it may need fewer registers than this, and it needs some more for addresses.
RegisterNeed estimateRegisters(const Program& program, const Target& target);

}  // namespace xetile::spirv
