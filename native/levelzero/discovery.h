#pragma once

#include <string>
#include <vector>

#include "levelzero/device.h"

namespace xetile::levelzero {

struct Inventory {
  std::vector<Device> devices;
  /// See `Discovery::problem`.
  std::string problem;
};

/// Asks every driver for its GPUs. If there are none, /dev and /sys below `root` help to say why.
Inventory takeInventory(const std::string& root = "");

}  // namespace xetile::levelzero
