#pragma once

#include <memory>

#include "levelzero/context.h"
#include "spirv/executor.h"

namespace xetile::levelzero {

/// Has the driver compile the module. Throws BUILD_FAILED with the driver's log.
std::unique_ptr<spirv::LoadedKernel> buildKernel(const std::shared_ptr<Context>& context, const spirv::Binary& binary);

}  // namespace xetile::levelzero
