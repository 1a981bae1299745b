#pragma once

#include <memory>
#include <vector>

#include "sim/subgroup.h"

namespace xetile::sim {

/// Runs workgroups on one thread. The sub-groups of one take turns, each going as far as its next wait at a barrier.
class Workgroup {
 public:
  Workgroup(const Kernel& kernel, const spirv::Dispatch& dispatch, const Cancellation& cancellation);

  void run(const std::array<uint32_t, 3>& id);

 private:
  Subgroup& slot(size_t index);

  const Kernel& kernel_;
  const spirv::Dispatch& dispatch_;
  const Cancellation& cancellation_;
  SharedMemory slm_;
  std::vector<std::unique_ptr<Subgroup>> subgroups_;
};

}  // namespace xetile::sim
