#pragma once

#include "dice.h"
#include "program/program.h"

namespace xetile::fuzz {

/// Makes a change that is likely to leave the program valid. Returns false if it found nothing to change.
bool mutate(Program& program, Dice& dice);

/// Puts the donor's ops somewhere in the program, and feeds some of them with its values.
void graft(Program& program, Program donor, Dice& dice);

}  // namespace xetile::fuzz
