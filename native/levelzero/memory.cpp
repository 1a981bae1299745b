#include "levelzero/memory.h"

#include <utility>

namespace xetile::levelzero {
namespace {

class DeviceMemory final : public Memory {
 public:
  DeviceMemory(std::shared_ptr<Context> owner, size_t size) : Memory(nullptr, size), context(std::move(owner)) {}

  bool isOnHost() const override { return false; }

  const std::shared_ptr<Context> context;
  Context::Lease bytes;
};

}  // namespace

std::shared_ptr<Memory> reserveDeviceMemory(const std::shared_ptr<Context>& context, size_t size) {
  const GpuInfo& info = context->device().info;
  if (size > info.maxAllocationBytes) {
    fail(code::kOutOfMemory, "Could not allocate ", size, " bytes on ", info.name, ", which allows at most ",
         info.maxAllocationBytes, " bytes in one allocation. Split the tensor.");
  }
  return std::make_shared<DeviceMemory>(context, size);
}

std::byte* locate(const spirv::PointerArgument& place, Context& context) {
  auto* const memory = dynamic_cast<DeviceMemory*>(place.memory.get());
  if (memory == nullptr || memory->context.get() != &context) {
    fail(code::kInvalidArgument, "A tensor is not in the memory of the GPU that is to use it. Move it with `to`.");
  }
  if (!memory->bytes) memory->bytes = context.leaseDeviceMemory(memory->size());
  // An empty view may start at the very end, an address that the driver does not count as part of the allocation.
  return memory->bytes.get() + (place.byteOffset == memory->size() ? 0 : place.byteOffset);
}

}  // namespace xetile::levelzero
