#pragma once

#include <memory>

#include "objects.h"
#include "spirv/executor.h"
#include "support/target.h"

namespace xetile::standin {

/// The GPU that the driver poses as.
struct Pose {
  Target target;
  uint32_t deviceId;
  uint32_t ipVersion;
};

/// Queue group 0 only copies, so that a caller who does not ask which group runs kernels is caught.
inline constexpr uint32_t kComputeOrdinal = 1;
inline constexpr uint64_t kMaxAllocationBytes = (uint64_t{4} << 30) - 8192;

/// Chosen by XETILE_TEST_DRIVER_DEVICE. Without that, the driver refuses to start.
const Pose& pose();

struct Context : Object {
  static constexpr const char* kKind = "context";

  std::unique_ptr<spirv::Executor> simulator;
  bool isLost = false;
};

}  // namespace xetile::standin
