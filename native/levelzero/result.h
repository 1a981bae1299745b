#pragma once

#include <string_view>

#include "levelzero/declarations.h"
#include "support/error.h"

namespace xetile::levelzero {

/// Whether the result voids the context, with all its memory and all its work.
bool isDeviceLost(ze::Result result);

/// Names the call and its result, and gives a remedy where there is one.
Error callError(std::string_view call, ze::Result result);

}  // namespace xetile::levelzero
