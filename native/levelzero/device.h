#pragma once

#include <array>
#include <chrono>
#include <optional>

#include "levelzero/declarations.h"
#include "levelzero/gpu.h"

namespace xetile::levelzero {

/// The clock of a device's kernel timestamps.
struct Timer {
  double nanosecondsPerTick;
  /// Timestamps wrap round at this many bits.
  uint32_t validBits;

  std::chrono::nanoseconds elapsed(const ze::KernelTimestampData& timestamps) const;
};

struct Device {
  ze::DriverHandle driver;
  ze::DeviceHandle handle;
  /// The queue group that runs kernels.
  uint32_t computeOrdinal;
  /// A larger allocation must ask the driver to lift its limit.
  uint64_t maxPlainAllocationBytes;
  std::array<uint32_t, 3> maxGroupCount;
  Timer timer;
  GpuInfo info;
};

/// Asks a device what it can do. Nothing if it is not a GPU that runs kernels.
std::optional<Device> examineDevice(ze::DriverHandle driver, ze::DeviceHandle handle);

}  // namespace xetile::levelzero
