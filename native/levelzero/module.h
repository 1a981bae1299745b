#pragma once

#include <memory>

#include "levelzero/queue.h"
#include "spirv/executor.h"

namespace xetile::levelzero {

/// Has the driver compile the module. Throws BUILD_FAILED with the driver's log.
std::unique_ptr<spirv::LoadedKernel> buildKernel(Queue& queue, const spirv::Binary& binary);

}  // namespace xetile::levelzero
