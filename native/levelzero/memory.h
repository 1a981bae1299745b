#pragma once

#include <memory>

#include "levelzero/context.h"
#include "spirv/executor.h"

namespace xetile::levelzero {

/// Memory on the context's device, which takes up none until `locate` is asked for it. That happens on the queue's
/// thread, which unlike the caller can wait for earlier work to give its memory back.
std::shared_ptr<Memory> reserveDeviceMemory(const std::shared_ptr<Context>& context, size_t size);

/// The device's address for a place. Throws OUT_OF_MEMORY, or INVALID_ARGUMENT if the memory is not the context's.
std::byte* locate(const spirv::PointerArgument& place, Context& context);

}  // namespace xetile::levelzero
