#include "sim/address_space.h"

#include <algorithm>

#include "sim/fault.h"

namespace xetile::sim {

void SharedMemory::forget() {
  std::ranges::fill(isDefined, uint8_t{0});
  races.forget();
}

AddressSpace::AddressSpace(const Kernel& kernel, SharedMemory& slm)
    : frames_(size_t{kernel.frameBytes} * kernel.subgroupSize),
      isDefined_(frames_.size()),
      constantData_(kernel.constantData),
      allocations_(1) {
  for (const Variable& variable : kernel.variables) {
    if (!variable.isUsed) {
      allocations_.push_back({.storage = variable.storage, .label = variable.id});
      continue;
    }
    Allocation& allocation = allocations_.emplace_back(Allocation{.storage = variable.storage,
                                                                  .label = variable.id,
                                                                  .size = variable.type->size,
                                                                  .readable = variable.type->size,
                                                                  .alignment = variable.alignment});
    if (variable.storage == spv::StorageClass::UniformConstant) {
      allocation.data = &constantData_[variable.offset];
    } else if (variable.storage == spv::StorageClass::Workgroup) {
      allocation.data = &slm.data[variable.offset];
      allocation.isDefined = &slm.isDefined[variable.offset];
    } else {
      allocation.data = &frames_[variable.offset];
      allocation.isDefined = &isDefined_[variable.offset];
      allocation.laneStride = kernel.frameBytes;
    }
  }
}

Pointer AddressSpace::addBuffer(const Memory& memory, uint32_t argument) {
  // An empty buffer has no element to clamp an index to, so a kernel may read the padding that it is sure to have.
  allocations_.push_back({.label = argument,
                          .data = memory.address(),
                          .size = memory.size(),
                          .readable = memory.size() == 0 ? kMemoryAlignment : memory.size(),
                          .alignment = kMemoryAlignment});
  return Pointer::toAllocation(allocations_.size() - 1);
}

void AddressSpace::forgetVariables() { std::ranges::fill(isDefined_, uint8_t{0}); }

bool AddressSpace::isInBounds(Pointer pointer) const {
  return static_cast<uint64_t>(pointer.offset()) <= allocationOf(pointer).readable;
}

bool AddressSpace::isAligned(Pointer pointer, uint32_t alignment) const {
  return pointer.bits() == 0 || (pointer.offset() % alignment == 0 && alignment <= allocationOf(pointer).alignment);
}

void AddressSpace::explain(Pointer pointer, const Access& access) const {
  const Allocation& allocation = allocationOf(pointer);
  const std::string action = concat("a ", access.isWrite ? "write" : "read", " of ", access.size, " bytes");
  if (&allocation == allocations_.data()) fault(action, " goes through a pointer to no allocation");

  const char* noun = allocation.storage == spv::StorageClass::CrossWorkgroup ? "argument " : "variable %";
  const std::string subject = concat(action, " at offset ", pointer.offset(), " of ", noun, allocation.label);
  if (allocation.storage != access.storage) fault(subject, " goes through a ", nameOf(access.storage), " pointer");
  if (access.alignment > allocation.alignment) {
    fault(subject, " needs an alignment of ", access.alignment, ", and the allocation has ", allocation.alignment);
  }
  if (!isAligned(pointer, access.alignment)) fault(subject, " is not aligned to ", access.alignment, " bytes");
  fault(subject, " is out of bounds: the allocation has ", allocation.size, " bytes");
}

}  // namespace xetile::sim
