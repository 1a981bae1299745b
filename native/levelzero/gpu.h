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
  /// Tells this device from another of its model, and is the same in every process. 32 hexadecimal digits.
  std::string uuid;
  /// The model and the driver, on which the best tuning depends, such as `8086-e20b-20.1.0-160eu-1.6.33578`.
  std::string identity;
  uint32_t vendorId = 0;
  uint32_t deviceId = 0;
  /// (major << 22) | (minor << 14) | revision, or 0 if the driver does not say.
  uint32_t ipVersion = 0;
  /// Such as `1.6.33578`.
  std::string driverVersion;
  bool isIntegrated = false;
  uint32_t executionUnits = 0;
  /// In ascending order. DPAS needs the first.
  std::vector<uint32_t> subgroupSizes;
  /// These two are of the hardware. The driver's compiler may still refuse their SPIR-V extensions.
  bool hasBlockIo = false;
  bool hasDpas = false;
  bool hasF16 = false;
  bool hasF64 = false;
  uint32_t slmBytes = 0;
  /// Work-items in a workgroup, with the default register file.
  uint32_t maxGroupSize = 0;
  /// The newest that the driver reads, as (major << 16) | minor, or 0 if it reads none.
  uint32_t spirvVersion = 0;
  uint64_t memoryBytes = 0;
  /// The most that `allocate` takes. It is all of the memory where the driver can lift its usual limit.
  uint64_t maxAllocationBytes = 0;
};

struct Discovery {
  std::vector<GpuInfo> gpus;
  /// When there is no GPU: the cause and the remedy, in whole sentences.
  std::string problem;
};

/// Looks for GPUs on the first call, and repeats that answer afterwards. Safe on any thread.
const Discovery& discover();

/// Opens `discover().gpus[index]`. It is given up when it finishes nothing for XETILE_GPU_TIMEOUT seconds.
std::unique_ptr<spirv::Executor> openGpu(size_t index);

}  // namespace xetile::levelzero
