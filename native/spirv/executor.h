#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "support/cancellation.h"
#include "support/memory.h"

namespace xetile::spirv {

struct Binary {
  std::vector<uint32_t> words;
  std::string entryPoint;
  std::string buildFlags;
};

struct PointerArgument {
  std::shared_ptr<Memory> memory;
  size_t byteOffset;
};

struct ScalarArgument {
  /// The value is in the lowest `size` bytes.
  uint64_t bits;
  uint32_t size;
};

using Argument = std::variant<PointerArgument, ScalarArgument>;

struct Dispatch {
  /// Workgroups along each axis, each at least 1.
  std::array<uint32_t, 3> groupCount;
  /// Work-items of a workgroup along each axis.
  std::array<uint32_t, 3> groupSize;
  std::vector<Argument> arguments;
};

/// A module's entry point, built for one executor.
class LoadedKernel {
 public:
  virtual ~LoadedKernel() = default;
  /// Blocks until the kernel is done.
  virtual void run(const Dispatch& dispatch, const Cancellation& cancellation) = 0;
};

/// Whatever runs SPIR-V: a GPU or the simulator. Failures are thrown as `Error`.
///
/// One thread loads and runs kernels and moves bytes. Memory is allocated on another, freed on any, and may outlive
/// the executor.
class Executor {
 public:
  virtual ~Executor() = default;
  virtual std::shared_ptr<Memory> allocate(size_t size) = 0;
  virtual std::unique_ptr<LoadedKernel> load(const Binary& binary) = 0;
};

}  // namespace xetile::spirv
