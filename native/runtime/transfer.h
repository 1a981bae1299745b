#pragma once

#include "program/view.h"

namespace xetile::runtime {

/// Copies and converts between tensors of one shape, each on the host or on the calling queue's device.
void transfer(const View& source, const View& destination);

}  // namespace xetile::runtime
