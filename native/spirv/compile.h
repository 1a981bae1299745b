#pragma once

#include <map>
#include <span>

#include "spirv/abi.h"
#include "support/target.h"

namespace xetile::spirv {

struct CompiledKernel {
  Binary binary;
  /// From the first word of each stretch of code to the ordinal of the op that it was selected for.
  std::map<size_t, uint32_t> opsByWord;
  /// For each kernel.
  std::vector<Report> reports;
};

struct EntryPoint {
  std::string name;
  const Program& program;
  Specialization specialization;
};

/// Selects instructions for a subgroup-level program. Throws UNSUPPORTED if it cannot fit the target.
CompiledKernel compile(const Program& program, const Target& target, const Specialization& specialization);
/// One module of several kernels. The binary names the first.
CompiledKernel compile(std::span<const EntryPoint> kernels, const Target& target);

}  // namespace xetile::spirv
