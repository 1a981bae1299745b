#pragma once

#include <memory>
#include <optional>

#include "cpu/plan.h"
#include "program/launch.h"
#include "spirv/executor.h"
#include "support/target.h"

namespace xetile::runtime {

/// A program, and the emulator's plan for it once it has run there.
struct Kernel {
  Program program;
  std::optional<cpu::Plan> plan;
};

/// Somewhere that tensors live and kernels run.
class Device {
 public:
  virtual ~Device() = default;
  virtual std::shared_ptr<Memory> allocate(size_t size) = 0;
  /// Null for the CPU.
  virtual spirv::Executor* executor() { return nullptr; }
  /// Blocks until a validated launch is done. Only the device's queue calls this.
  virtual void run(const std::shared_ptr<Kernel>& kernel, const Launch& launch, const Cancellation& cancellation) = 0;
};

std::unique_ptr<Device> createCpuDevice();

/// A GPU or the simulator: each launch is compiled for `target`, or found among recent ones.
std::unique_ptr<Device> createSpirvDevice(std::unique_ptr<spirv::Executor> executor, Target target);

}  // namespace xetile::runtime
