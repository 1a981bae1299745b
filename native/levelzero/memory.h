#pragma once

#include <memory>

#include "levelzero/context.h"
#include "support/memory.h"

namespace xetile::levelzero {

/// Uninitialised memory on the context's device. Throws OUT_OF_MEMORY.
std::shared_ptr<Memory> allocateDeviceMemory(const std::shared_ptr<Context>& context, size_t size);

bool belongsTo(const Memory& memory, const Context& context);

}  // namespace xetile::levelzero
