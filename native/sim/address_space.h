#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "sim/kernel.h"
#include "sim/races.h"
#include "support/memory.h"

namespace xetile::sim {

/// A simulated address: the number of an allocation in the top bits, and a signed offset below. An access can thus be
/// held against the allocation that its pointer came from, whatever lies next to that on the host.
class Pointer {
 public:
  static constexpr uint32_t kOffsetBits = 48;
  static constexpr uint32_t kMaxAllocations = 1U << (64 - kOffsetBits);

  explicit Pointer(uint64_t bits) : bits_(bits) {}
  static Pointer toAllocation(size_t number) { return Pointer(uint64_t{number} << kOffsetBits | kBias); }
  /// Allocation 0 is that of null. A kernel's variables follow it, and then its buffers.
  static Pointer toVariable(size_t index) { return toAllocation(1 + index); }

  uint64_t bits() const { return bits_; }
  size_t allocation() const { return bits_ >> kOffsetBits; }
  int64_t offset() const { return static_cast<int64_t>((bits_ & lowBits(kOffsetBits)) - kBias); }

  /// A pointer that strays far enough to reach another allocation becomes null.
  Pointer operator+(uint64_t bytes) const {
    const Pointer moved(bits_ + bytes);
    return moved.allocation() == allocation() ? moved : Pointer(0);
  }

 private:
  static constexpr uint64_t kBias = uint64_t{1} << (kOffsetBits - 1);

  uint64_t bits_;
};

struct Access {
  spv::StorageClass storage;
  bool isWrite;
  uint64_t size;
  uint32_t alignment;
};

/// Host memory that an access may touch.
struct Bytes {
  std::byte* data;
  /// One flag for each byte of a variable, set while it holds a defined value. Null for global and constant memory.
  uint8_t* isDefined;
};

/// A workgroup's shared local memory (SLM).
struct SharedMemory {
  explicit SharedMemory(const Kernel& kernel) : data(kernel.slmBytes), isDefined(kernel.slmBytes), races(kernel) {}

  void forget();
  size_t offsetOf(const std::byte* address) const { return address - data.data(); }

  std::vector<std::byte> data;
  std::vector<uint8_t> isDefined;
  RaceDetector races;
};

/// All the memory that one sub-group can reach.
class AddressSpace {
 public:
  AddressSpace(const Kernel& kernel, SharedMemory& slm);

  Pointer addBuffer(const Memory& memory, uint32_t argument);
  void forgetVariables();

  /// Whether the pointer is within its allocation or just past the end.
  bool isInBounds(Pointer pointer) const;
  /// From a pointer that is in bounds to the end of its allocation.
  size_t bytesFrom(Pointer pointer) const { return allocationOf(pointer).size - pointer.offset(); }
  bool isAligned(Pointer pointer, uint32_t alignment) const;

  /// Faults unless the access is allowed. `lane` picks among the copies of a variable.
  Bytes locate(Pointer pointer, const Access& access, uint32_t lane) {
    const Allocation& allocation = allocationOf(pointer);
    const auto offset = static_cast<uint64_t>(pointer.offset());
    const uint64_t limit = access.isWrite ? allocation.size : allocation.readable;
    if (allocation.storage != access.storage || offset > limit || access.size > limit - offset ||
        (offset & (access.alignment - 1)) != 0 || access.alignment > allocation.alignment) {
      explain(pointer, access);
    }
    const size_t start = lane * allocation.laneStride + offset;
    return {allocation.data + start, allocation.isDefined != nullptr ? allocation.isDefined + start : nullptr};
  }

 private:
  struct Allocation {
    spv::StorageClass storage = spv::StorageClass::CrossWorkgroup;
    /// The id of a variable, or the position of an argument.
    uint32_t label = 0;
    std::byte* data = nullptr;
    uint8_t* isDefined = nullptr;
    size_t laneStride = 0;
    size_t size = 0;
    size_t readable = 0;
    /// All that is promised of its address.
    uint32_t alignment = 1;
  };

  const Allocation& allocationOf(Pointer pointer) const {
    return allocations_[pointer.allocation() < allocations_.size() ? pointer.allocation() : 0];
  }
  [[noreturn]] void explain(Pointer pointer, const Access& access) const;

  std::vector<std::byte> frames_;
  std::vector<uint8_t> isDefined_;
  std::vector<std::byte> constantData_;
  std::vector<Allocation> allocations_;
};

}  // namespace xetile::sim
