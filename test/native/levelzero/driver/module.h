#pragma once

#include <functional>
#include <string>

#include "device.h"

namespace xetile::standin {

/// Work for the device. For as long as it exists, all that it refers to is in use.
using Work = std::function<void(const Cancellation&)>;

struct Launch {
  std::string kernelName;
  Work run;
};

/// Captures the arguments and the group size that the kernel has now.
Launch prepareLaunch(ze::KernelHandle kernel, const ze::GroupCount& groups, const Context& context, const Gpu& gpu);

}  // namespace xetile::standin
