#pragma once

#include <optional>

#include "dice.h"
#include "program/launch.h"

namespace xetile::fuzz {

/// Small tensors and numbers that fit the parameters, or nothing if a tensor would be large.
std::optional<Launch> launchFor(const Program& program, const Axes& subgroups, Dice& dice);

}  // namespace xetile::fuzz
