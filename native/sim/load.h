#pragma once

#include <memory>

#include "sim/kernel.h"
#include "spirv/executor.h"
#include "support/target.h"

namespace xetile::sim {

/// Checks the module and decodes its entry point. Throws BUILD_FAILED or UNSUPPORTED.
std::unique_ptr<const Kernel> loadKernel(const spirv::Binary& binary, const Target& target);

}  // namespace xetile::sim
