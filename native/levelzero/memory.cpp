#include "levelzero/memory.h"

#include <algorithm>
#include <utility>

namespace xetile::levelzero {
namespace {

void* allocate(const Context& context, size_t size) {
  const Device& device = context.device();
  if (size > device.info.maxAllocationBytes) {
    fail(code::kOutOfMemory, "Could not allocate ", size, " bytes on ", device.info.name, ", which allows at most ",
         device.info.maxAllocationBytes, " bytes in one allocation. Split the tensor.");
  }

  const ze::DeviceMemAllocDesc desc;
  const size_t capacity = std::max(size, kMemoryAlignment);  // Level Zero refuses a size of 0.
  void* address = nullptr;
  try {
    loader().zeMemAllocDevice(context.handle(), &desc, capacity, kMemoryAlignment, device.handle, &address);
  } catch (const Error& error) {
    fail(error.code, "Could not allocate ", size, " bytes on ", device.info.name, ": ", error.what());
  }
  return address;
}

class DeviceMemory final : public Memory, public std::enable_shared_from_this<DeviceMemory> {
 public:
  DeviceMemory(std::shared_ptr<Context> context, size_t size)
      : Memory(allocate(*context, size), size), context_(std::move(context)) {}
  ~DeviceMemory() override { loader().zeMemFree.attempt(context_->handle(), address()); }

  const Context& context() const { return *context_; }

  bool isOnHost() const override { return false; }
  void read(size_t offset, std::span<std::byte> destination) const override {
    copy(destination.data(), address() + offset, destination.size());
  }
  void write(size_t offset, std::span<const std::byte> source) override {
    copy(address() + offset, source.data(), source.size());
  }

 private:
  void copy(void* to, const void* from, size_t size) const {
    if (size == 0) return;
    const auto record = [&](ze::CommandListHandle list) {
      loader().zeCommandListAppendMemoryCopy(list, to, from, size, nullptr, 0, nullptr);
    };
    // The host's side is only borrowed, so this wait must not be cut short.
    const Cancellation never;
    context_->queue().run(record, {shared_from_this()}, never);
  }

  std::shared_ptr<Context> context_;
};

}  // namespace

std::shared_ptr<Memory> allocateDeviceMemory(const std::shared_ptr<Context>& context, size_t size) {
  return std::make_shared<DeviceMemory>(context, size);
}

bool belongsTo(const Memory& memory, const Context& context) {
  const auto* const onDevice = dynamic_cast<const DeviceMemory*>(&memory);
  return onDevice != nullptr && &onDevice->context() == &context;
}

}  // namespace xetile::levelzero
