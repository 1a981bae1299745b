#pragma once

#include <span>
#include <vector>

#include "cpu/matrix.h"
#include "cpu/memref.h"

namespace xetile::cpu {

/// For each parameter, whether the program may write through it. Where that is hard to tell, it may.
std::vector<bool> writtenParameters(const Program& program);

/// The tensors that one launch leaves as they are, so that a copy which one workgroup makes may serve the next.
class StableMemory {
 public:
  /// Nothing is stable.
  StableMemory() = default;
  /// Both are by parameter.
  StableMemory(std::span<const Allocation> tensors, const std::vector<bool>& isWritten);

  bool holds(const Matrix& matrix) const;
  /// No two launches have the same.
  uint64_t launch() const { return launch_; }

 private:
  uint64_t launch_ = 0;
  std::vector<Allocation> tensors_;
};

}  // namespace xetile::cpu
