#pragma once

#include <chrono>
#include <memory>
#include <optional>

#include "cpu/plan.h"
#include "program/launch.h"
#include "runtime/paths.h"
#include "spirv/executor.h"
#include "support/target.h"

namespace xetile::runtime {

/// A program that has been lowered for a target, or else for the CPU.
struct Kernel {
  Program program;
  std::optional<Target> target;
  /// Once it has run on the CPU.
  std::optional<cpu::Plan> plan;
};

/// A kernel with a launch that has been validated for it.
struct Invocation {
  std::shared_ptr<Kernel> kernel;
  Launch launch;
  /// If set, the time that the kernel takes has been added to this when it is done.
  std::shared_ptr<std::chrono::nanoseconds> kernelTime = nullptr;
};

/// A kernel's estimated need of registers, where that is over the limit.
struct Spill {
  int64_t needed;
  int64_t limit;
  uint32_t op;
};

struct Attempt {
  bool hasRun;
  std::optional<Spill> spill = std::nullopt;
};

/// Somewhere that tensors live and kernels run. Any thread may allocate and trust; the rest is for the device's queue.
class Device {
 public:
  virtual ~Device() = default;
  virtual std::shared_ptr<Memory> allocate(size_t size) = 0;
  /// Null for the CPU.
  virtual spirv::Executor* executor() { return nullptr; }

  /// Builds what the invocation needs unless that is cached, and says which hardware paths it takes.
  virtual Paths build(const Invocation& invocation) = 0;
  /// The kernel is done when the executor reaches what it has been given.
  virtual void run(const Invocation& invocation, const Cancellation& cancellation) = 0;
  /// The same, unless a GPU's driver refuses the module or it takes a path that is not trusted.
  virtual Attempt runIfTrusted(const Invocation& invocation, const Cancellation& cancellation) {
    run(invocation, cancellation);
    return {true};
  }
  virtual void trust(Paths /*paths*/) {}
};

/// Runs an invocation that is done when `work` returns, and times it if it asks for that.
template <class Work>
void runByHostClock(const Invocation& invocation, const Work& work) {
  if (!invocation.kernelTime) return work();
  const auto start = std::chrono::steady_clock::now();
  work();
  *invocation.kernelTime += std::chrono::steady_clock::now() - start;
}

std::unique_ptr<Device> createCpuDevice();
std::unique_ptr<Device> createSimulatedDevice(std::unique_ptr<spirv::Executor> simulator);
/// It trusts no path at first.
std::unique_ptr<Device> createGpuDevice(std::unique_ptr<spirv::Executor> gpu);

}  // namespace xetile::runtime
