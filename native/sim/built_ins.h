#pragma once

#include <array>
#include <cstdint>

#include "spirv/spec.h"

namespace xetile::sim {

/// Where a work-item stands in its dispatch.
struct WorkItem {
  using Extent = std::array<uint32_t, 3>;

  Extent groupCount;
  Extent groupSize;
  Extent group;
  uint32_t subgroupSize;
  /// Its place in the workgroup, x fastest.
  uint32_t index;
};

struct BuiltIn {
  using Components = std::array<uint64_t, 3>;

  spv::BuiltIn name;
  /// The integer type that OpenCL gives it.
  uint32_t components;
  uint32_t bits;
  Components (*valueFor)(const WorkItem&);
};

/// Throws UNSUPPORTED for a built-in that the simulator does not know.
const BuiltIn& describe(spv::BuiltIn name);

}  // namespace xetile::sim
