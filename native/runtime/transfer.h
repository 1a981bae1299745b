#pragma once

#include "program/view.h"
#include "spirv/executor.h"

namespace xetile::runtime {

/// Copies and converts between tensors of one shape, each on the host or on the executor's device. Without such a
/// device, `executor` may be null. The copy is done when the executor reaches what it has been given.
void transfer(const View& source, const View& destination, spirv::Executor* executor, const Cancellation& cancellation);

}  // namespace xetile::runtime
