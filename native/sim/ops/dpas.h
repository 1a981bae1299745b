#pragma once

#include "sim/decoder.h"
#include "sim/ops/ops.h"

namespace xetile::sim {

inline constexpr uint32_t kBytes = maskOf(spv::MatrixMultiplyAccumulateOperands::MatrixAPackedInt8INTEL,
                                          spv::MatrixMultiplyAccumulateOperands::MatrixBPackedInt8INTEL);

struct DpasOperands {
  uint64_t k;
  Value a, b, c;
  /// Flags of spv::MatrixMultiplyAccumulateOperands.
  uint32_t mask;
};

/// Defines the result as A·B + C, or rejects operands that OpenCL does not guarantee.
void computeDpas(Decoder& decoder, const Result& result, const DpasOperands& operands);

}  // namespace xetile::sim
