#pragma once

#include "cpu/memref.h"

/// The memrefs that `memref` ops make of others. Each raises a fault at `op` if it breaks the op's rule.
namespace xetile::cpu {

Memref byteView(const Op& op, const Memref& source, int64_t shift, Element element, const PerAxis& sizes);
/// Before any axes are dropped.
Memref subview(const Op& op, const Memref& source, const PerAxis& offsets, const PerAxis& sizes, const PerAxis& steps);
Memref castTo(const Op& op, const Memref& source, const Type& type);
Memref expandShape(const Op& op, const Memref& source, const Shape& groups, const PerAxis& sizes);
Memref collapseShape(const Op& op, const Memref& source, const Shape& groups);
/// The source with only these axes, in this order.
Memref withAxes(const Memref& source, const std::vector<size_t>& axes);

}  // namespace xetile::cpu
