#pragma once

#include "program/launch.h"
#include "support/target.h"

namespace xetile::spirv {

/// Throws UNSUPPORTED, with the need, the limit and the op, if a subgroup-level program cannot fit the target.
void requireFit(const Program& program, const Target& target, const Axes& subgroups);

/// What a `memref.alloc` takes of shared local memory, with the padding that keeps the next one aligned.
int64_t slmBytesOf(const Type& memref);
int64_t slmBytesOf(const Program& program);

}  // namespace xetile::spirv
