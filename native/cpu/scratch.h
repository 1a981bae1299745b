#pragma once

#include <memory>

#include "support/memory.h"

namespace xetile::cpu {

/// Working memory that one thread keeps from launch to launch.
class Scratch {
 public:
  /// What was in it is lost if it has to grow.
  std::byte* reserve(size_t size) {
    if (!memory_ || memory_->size() < size) {
      memory_.reset();
      memory_ = allocateHostMemory(size);
    }
    return memory_->address();
  }

 private:
  std::shared_ptr<Memory> memory_;
};

}  // namespace xetile::cpu
