#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "spirv/executor.h"

namespace xetile::levelzero {

/// What a GPU says of itself. The front end chooses a target from this.
struct GpuInfo {
  std::string name;
  uint32_t vendorId = 0;
  uint32_t deviceId = 0;
  /// (major << 22) | (minor << 14) | revision, or 0 if the driver does not say.
  uint32_t ipVersion = 0;
  uint32_t driverVersion = 0;
  uint32_t minSubgroupSize = 0;
  bool hasBlockIo = false;
  bool hasDpas = false;
  uint64_t maxAllocationBytes = 0;
};

struct Discovery {
  std::vector<GpuInfo> gpus;
  /// When there is no GPU: the cause and the remedy, in whole sentences.
  std::string problem;
};

/// Looks for GPUs on the first call, and repeats that answer afterwards. Safe on any thread.
const Discovery& discover();

/// Opens `discover().gpus[index]`.
std::unique_ptr<spirv::Executor> openGpu(size_t index);

}  // namespace xetile::levelzero
