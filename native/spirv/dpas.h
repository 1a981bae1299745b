#pragma once

#include "spirv/fragments.h"
#include "spirv/report.h"

/// The systolic multiply-accumulate of one fragment of A by one of B.
namespace xetile::spirv {

bool hasDpasFor(const Target& target, Element element);

Id dpas(Builders builders, Element element, int64_t rows, Id a, Id b, Id sums);

/// The same sums. Intel's compiler (IGC 2.40) crashes on a DPAS whose sums it knows to be the same in all lanes.
Id disguisedAsVarying(Builders builders, Id sums);

/// What keeps a product of these shapes from using the array well, if anything does.
std::optional<Obstacle> dpasObstacle(const Target& target, Element element, Extents a, Extents b, bool movesOperands);

}  // namespace xetile::spirv
