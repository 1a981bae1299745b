#pragma once

#include <memory>

#include "device.h"

namespace xetile::standin {

/// A place in an allocation.
struct Place {
  /// `memory` has the true bytes, and keeps the allocation in use.
  spirv::PointerArgument pointer;
  /// Null in host memory.
  const Gpu* gpu;

  std::byte* bytes() const { return pointer.memory->address() + pointer.byteOffset; }
};

/// It is a misuse unless `size` bytes from `address`, and at least one, lie in an allocation of the context.
Place findPlace(const void* address, size_t size, const Context& context);

}  // namespace xetile::standin
