#include "levelzero/gpu.h"

#include <cmath>
#include <cstdlib>

#include "levelzero/copier.h"
#include "levelzero/discovery.h"
#include "levelzero/memory.h"
#include "levelzero/module.h"

namespace xetile::levelzero {
namespace {

class Gpu final : public spirv::Executor {
 public:
  Gpu(const Device& device, Queue::Seconds timeout)
      : queue_(std::make_unique<Queue>(Context::open(device), timeout)), copier_(*queue_) {}
  ~Gpu() override { Queue::dispose(std::move(queue_)); }

  std::shared_ptr<Memory> allocate(size_t size) override {
    queue_->throwIfLost();
    return reserveDeviceMemory(queue_->context(), size);
  }
  std::unique_ptr<spirv::LoadedKernel> load(const spirv::Binary& binary) override {
    return buildKernel(*queue_, binary);
  }
  void copy(const spirv::Copy& copy, const Cancellation& cancellation) override { copier_.copy(copy, cancellation); }
  void zero(const spirv::PointerArgument& start, size_t size, const Cancellation& cancellation) override {
    copier_.zero(start, size, cancellation);
  }
  spirv::Ticket submitted() const override { return queue_->submitted(); }
  bool reach(spirv::Ticket ticket, std::chrono::nanoseconds patience) override {
    return queue_->reach(ticket, patience);
  }
  std::optional<Error> loss() const override { return queue_->loss(); }

 private:
  std::unique_ptr<Queue> queue_;
  Copier copier_;
};

Queue::Seconds configuredTimeout() {
  constexpr Queue::Seconds kDefault{60};
  const char* const text = std::getenv("XETILE_GPU_TIMEOUT");
  if (text == nullptr || *text == '\0') return kDefault;
  char* end = nullptr;
  const double seconds = std::strtod(text, &end);
  if (*end != '\0' || !std::isfinite(seconds) || seconds < 0) {
    fail(code::kInvalidArgument, "Expected XETILE_GPU_TIMEOUT to be a number of seconds, or 0 for no limit, but got '",
         text, "'.");
  }
  return Queue::Seconds(seconds);
}

const Inventory& inventory() {
  static const Inventory instance = takeInventory();
  return instance;
}

}  // namespace

const Discovery& discover() {
  static const Discovery instance = [] {
    Discovery discovery{{}, inventory().problem};
    for (const Device& device : inventory().devices) discovery.gpus.push_back(device.info);
    return discovery;
  }();
  return instance;
}

std::unique_ptr<spirv::Executor> openGpu(size_t index) {
  const auto& [devices, problem] = inventory();
  if (devices.empty()) fail(code::kNoDevice, problem);
  if (index >= devices.size())
    fail(code::kNoDevice, "There is no GPU ", index, ": the last is ", devices.size() - 1, ".");
  return std::make_unique<Gpu>(devices[index], configuredTimeout());
}

}  // namespace xetile::levelzero
