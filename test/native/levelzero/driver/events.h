#pragma once

#include "module.h"

namespace xetile::standin {

/// Work that signals the event with the timestamps of a kernel. Whatever the simulator takes, they are 10 µs apart for
/// each workgroup, and the clock wraps round between them.
Work prepareTimestamps(ze::EventHandle event, const ze::GroupCount& groups, const Gpu& gpu);

}  // namespace xetile::standin
