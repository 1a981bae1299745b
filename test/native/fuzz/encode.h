#pragma once

#include "program/program.h"

namespace xetile::fuzz {

/// The op list of a program that need not be valid. Values may have any ids, and types that none has are left out.
std::vector<uint8_t> encode(const Program& program);

}  // namespace xetile::fuzz
