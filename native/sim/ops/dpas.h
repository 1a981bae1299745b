#pragma once

#include "sim/decoder.h"

namespace xetile::sim {

struct DpasOperands {
  uint64_t k;
  Value a, b, c;
  /// Flags of spv::MatrixMultiplyAccumulateOperands.
  uint32_t mask;
};

/// Defines the result as A·B + C, or rejects operands that OpenCL does not guarantee.
void computeDpas(Decoder& decoder, const Result& result, const DpasOperands& operands);

}  // namespace xetile::sim
