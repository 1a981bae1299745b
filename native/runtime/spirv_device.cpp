#include <atomic>

#include "runtime/device.h"
#include "runtime/module_cache.h"

namespace xetile::runtime {
namespace {

class SpirvDevice : public Device {
 public:
  explicit SpirvDevice(std::unique_ptr<spirv::Executor> executor)
      : executor_(std::move(executor)), modules_(*executor_) {}

  std::shared_ptr<Memory> allocate(size_t size) override { return executor_->allocate(size); }
  spirv::Executor* executor() override { return executor_.get(); }
  Paths build(const Invocation& invocation) override { return acceptedModuleFor(invocation).paths; }

  void run(const Invocation& invocation, const Cancellation& cancellation) override {
    if (invocation.launch.workgroupCount() > 0) submit(acceptedModuleFor(invocation), invocation, cancellation);
  }

 protected:
  const Module& moduleFor(const Invocation& invocation) { return modules_.moduleFor(invocation); }
  virtual void submit(const Module& module, const Invocation& invocation, const Cancellation& cancellation) = 0;

 private:
  const Module& acceptedModuleFor(const Invocation& invocation) {
    const Module& module = moduleFor(invocation);
    if (module.refusal) throw Error(*module.refusal);
    return module;
  }

  std::unique_ptr<spirv::Executor> executor_;
  ModuleCache modules_;
};

class SimulatedDevice final : public SpirvDevice {
 public:
  using SpirvDevice::SpirvDevice;

 private:
  void submit(const Module& module, const Invocation& invocation, const Cancellation& cancellation) override {
    try {
      runByHostClock(invocation, [&] { module.loaded->run(module.dispatchFor(invocation.launch), cancellation); });
    } catch (const Error& error) {
      throw module.withOp(error);
    }
  }
};

class GpuDevice final : public SpirvDevice {
 public:
  using SpirvDevice::SpirvDevice;

  Attempt runIfTrusted(const Invocation& invocation, const Cancellation& cancellation) override {
    if (invocation.launch.workgroupCount() == 0) return {true};
    const Module& module = moduleFor(invocation);
    if (module.refusal || (module.paths & ~Paths(trusted_)).any()) return {false};
    submit(module, invocation, cancellation);
    return {true, module.spill};
  }

  void trust(Paths paths) override { trusted_ |= paths.to_ullong(); }

 private:
  void submit(const Module& module, const Invocation& invocation, const Cancellation& cancellation) override {
    spirv::Dispatch dispatch = module.dispatchFor(invocation.launch);
    dispatch.kernelTime = invocation.kernelTime;
    module.loaded->run(dispatch, cancellation);
  }

  std::atomic<uint64_t> trusted_{0};
};

}  // namespace

std::unique_ptr<Device> createSimulatedDevice(std::unique_ptr<spirv::Executor> simulator) {
  return std::make_unique<SimulatedDevice>(std::move(simulator));
}

std::unique_ptr<Device> createGpuDevice(std::unique_ptr<spirv::Executor> gpu) {
  return std::make_unique<GpuDevice>(std::move(gpu));
}

}  // namespace xetile::runtime
