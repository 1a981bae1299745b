#pragma once

#include <memory>
#include <optional>

#include "device.h"

namespace xetile::standin {

/// A place in device memory. `memory` is the simulator's, and keeps the allocation in use.
using Place = spirv::PointerArgument;

/// Nothing if the address is in no allocation of the device.
std::optional<Place> findPlace(const void* address);

}  // namespace xetile::standin
