#pragma once

#include "cpu/matrix.h"
#include "program/view.h"

namespace xetile::cpu {

/// Copies between matrices of one size that do not overlap, converting as `convertNumber` does.
void convertMatrix(const Matrix& source, const Matrix& destination);

/// The same for tensors of one shape in host memory, which may overlap.
void convertTensor(const View& source, const View& destination);

}  // namespace xetile::cpu
