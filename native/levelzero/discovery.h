#pragma once

#include <string>
#include <vector>

#include "levelzero/declarations.h"
#include "levelzero/gpu.h"

namespace xetile::levelzero {

struct Device {
  ze::DriverHandle driver;
  ze::DeviceHandle handle;
  /// The queue group that runs kernels.
  uint32_t computeOrdinal;
  GpuInfo info;
};

struct Inventory {
  std::vector<Device> devices;
  /// See `Discovery::problem`.
  std::string problem;
};

/// Asks every driver for its GPUs. If there are none, /dev and /sys below `root` help to say why.
Inventory takeInventory(const std::string& root = "");

}  // namespace xetile::levelzero
