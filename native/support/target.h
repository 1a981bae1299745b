#pragma once

#include <cstdint>
#include <string>

namespace xetile {

/// What a GPU family can do. The records are in lib/target/.
struct Target {
  std::string name;
  uint32_t subgroupSize = 0;
  bool hasBlockIo = false;
  bool hasDpas = false;
  bool hasF64 = false;
  /// Whether a module may declare any SPIR-V extension.
  bool hasExtensions = false;
  uint32_t slmBytes = 0;
  /// Work-items in a workgroup, with the default register file.
  uint32_t maxGroupSize = 0;
  uint32_t registerBytes = 0;
  bool hasLargeRegisterFile = false;
  /// Whether DPAS is a call of an OpenCL built-in rather than an instruction.
  bool callsDpasByName = false;
};

}  // namespace xetile
