#pragma once

#include <cstdint>
#include <string>

#include "support/target.h"

namespace xetile::standin {

/// A GPU that the driver can pose as.
struct Pose {
  const char* name;
  uint32_t deviceId;
  uint32_t ipVersion;
  bool isIntegrated;
  /// The smallest.
  uint32_t subgroupSize;
  bool hasBlockIo;
  bool hasDpas;
  bool hasF64;
  uint32_t slmKilobytes;
  uint32_t maxGroupSize;
  uint32_t timestampBits;

  /// What the simulator is to be.
  Target target() const;
};

/// Null if there is none of that name.
const Pose* findPose(const std::string& name);

}  // namespace xetile::standin
