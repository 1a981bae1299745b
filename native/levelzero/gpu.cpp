#include "levelzero/gpu.h"

#include "levelzero/context.h"
#include "levelzero/discovery.h"
#include "levelzero/memory.h"
#include "levelzero/module.h"

namespace xetile::levelzero {
namespace {

class Gpu final : public spirv::Executor {
 public:
  explicit Gpu(const Device& device) : context_(std::make_shared<Context>(device)) {}
  ~Gpu() override { context_->queue().settle(); }

  std::shared_ptr<Memory> allocate(size_t size) override { return allocateDeviceMemory(context_, size); }
  std::unique_ptr<spirv::LoadedKernel> load(const spirv::Binary& binary) override {
    return buildKernel(context_, binary);
  }
  void copy(const spirv::Copy& copy, const Cancellation& /*cancellation*/) override {
    std::vector<std::byte> bytes(copy.size);
    copy.from.memory->read(copy.from.byteOffset, bytes);
    copy.to.memory->write(copy.to.byteOffset, bytes);
  }

 private:
  std::shared_ptr<Context> context_;
};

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
  return std::make_unique<Gpu>(devices[index]);
}

}  // namespace xetile::levelzero
