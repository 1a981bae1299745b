#pragma once

#include "program/program.h"

namespace xetile {

bool isValidType(const Type& type);

/// Throws INVALID_OP_LIST unless `op` keeps every rule that the emulator and the emitter rely on.
void validateOp(const Program& program, const Op& op);

}  // namespace xetile
