#include "cpu/emulator.h"
#include "runtime/device.h"

namespace xetile::runtime {
namespace {

class CpuDevice final : public Device {
 public:
  std::shared_ptr<Memory> allocate(size_t size) override { return allocateHostMemory(size); }

  void run(const std::shared_ptr<Kernel>& kernel, const Launch& launch, const Cancellation& cancellation) override {
    std::optional<cpu::Plan>& plan = kernel->plan;
    if (!plan) plan = cpu::planProgram(kernel->program);
    cpu::runPlan(*plan, launch, cancellation);
  }
};

}  // namespace

std::unique_ptr<Device> createCpuDevice() { return std::make_unique<CpuDevice>(); }

}  // namespace xetile::runtime
