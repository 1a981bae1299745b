#pragma once

#include <optional>

#include "dice.h"
#include "program/program.h"

namespace xetile::fuzz {

ValueId newValue(Program& program, const Type& type);

Element anyElement(Dice& dice);

/// The type with one thing changed.
Type variantOf(Type type, Dice& dice);

/// A valid op without regions on some of the values, if a few tries find one.
std::optional<Op> inventOp(Program& program, const std::vector<ValueId>& visible, Dice& dice);

}  // namespace xetile::fuzz
