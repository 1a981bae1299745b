#include "cpu/emulator.h"
#include "runtime/device.h"

namespace xetile::runtime {
namespace {

const cpu::Plan& planOf(Kernel& kernel) {
  if (!kernel.plan) kernel.plan = cpu::planProgram(kernel.program);
  return *kernel.plan;
}

class CpuDevice final : public Device {
 public:
  std::shared_ptr<Memory> allocate(size_t size) override { return deferHostMemory(size); }

  Paths build(const Invocation& invocation) override {
    planOf(*invocation.kernel);
    return {};
  }

  void run(const Invocation& invocation, const Cancellation& cancellation) override {
    const cpu::Plan& plan = planOf(*invocation.kernel);
    runByHostClock(invocation, [&] { cpu::runPlan(plan, invocation.launch, cancellation); });
  }
};

}  // namespace

std::unique_ptr<Device> createCpuDevice() { return std::make_unique<CpuDevice>(); }

}  // namespace xetile::runtime
