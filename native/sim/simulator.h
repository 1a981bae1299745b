#pragma once

#include <memory>

#include "spirv/executor.h"
#include "support/target.h"

namespace xetile::sim {

/// An interpreter of SPIR-V that behaves as `target` is specified to, and raises KERNEL_FAULT wherever the
/// specifications leave the behaviour undefined. A module that the target could not build raises BUILD_FAILED.
std::unique_ptr<spirv::Executor> createSimulator(Target target);

}  // namespace xetile::sim
