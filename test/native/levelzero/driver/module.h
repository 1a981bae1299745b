#pragma once

#include <functional>

#include "objects.h"

namespace xetile::standin {

/// Work for the device. For as long as it exists, all that it refers to is in use.
using Command = std::function<void()>;

/// Captures the arguments and the group size that the kernel has now.
Command prepareLaunch(ze::KernelHandle kernel, const ze::GroupCount& groups);

}  // namespace xetile::standin
