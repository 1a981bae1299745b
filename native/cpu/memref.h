#pragma once

#include <array>
#include <span>

#include "program/program.h"
#include "program/view.h"

namespace xetile::cpu {

/// Bytes that a kernel may touch: those from a tensor's first element to its last, or one buffer of SLM.
struct Allocation {
  std::byte* data;
  int64_t bytes;
  /// What a kernel sees in place of `data`.
  int64_t address;
};

/// A size, stride or index for each axis. Unlike a Shape, it can be copied as bytes.
class PerAxis {
 public:
  void push(int64_t value) { values_[rank_++] = value; }
  size_t size() const { return rank_; }
  int64_t& operator[](size_t axis) { return values_[axis]; }
  int64_t operator[](size_t axis) const { return values_[axis]; }
  const int64_t* begin() const { return values_.data(); }
  const int64_t* end() const { return values_.data() + rank_; }

 private:
  size_t rank_ = 0;
  std::array<int64_t, kMaxRank> values_{};
};

/// Prints as `[2, -1]`.
std::ostream& operator<<(std::ostream& stream, const PerAxis& values);

/// Its numbers may be anything at all: each access goes through `locate` or `reach`, which check them.
struct Memref {
  Allocation allocation;
  Element element;
  /// Where MLIR's base pointer is, in bytes from the allocation's data.
  int64_t base = 0;
  /// The offset and the strides count elements.
  int64_t offset = 0;
  PerAxis sizes{};
  PerAxis strides{};

  /// Elements that lie one after another.
  struct Run {
    std::byte* data;
    /// The offset from the memref's first element to `data`.
    int64_t first;
    int64_t count;
  };

  /// The tensor as a parameter of this type, which it has been held against.
  static Memref ofArgument(const Allocation& allocation, const Type& type, const Layout& layout);

  bool isEmpty() const;
  void setDenseStrides();
  /// From the first element to the last. Raises a fault at `op` unless they are all aligned and in the allocation.
  Run locate(const Op& op) const;
  /// What a scattered tile may touch: the same, or without any axes the whole allocation.
  Run reach(const Op& op) const;
  /// Raises a fault at `op` unless the indices are within the sizes.
  std::byte* elementAt(const Op& op, const PerAxis& indices) const;
};

/// INT64_MAX if it overflows, which no check lets through.
inline int64_t saturatingProduct(int64_t left, int64_t right) {
  int64_t product = 0;
  return __builtin_mul_overflow(left, right, &product) ? INT64_MAX : product;
}

/// The allocations of one workgroup. Addresses are made up, so that a kernel can neither learn nor forge a pointer:
/// the high bits number the allocation.
class AddressSpace {
 public:
  /// Where a buffer lies in the workgroup's SLM.
  struct Buffer {
    int64_t start;
    int64_t bytes;
  };

  /// `tensors` is by parameter, with null data for a number.
  AddressSpace(std::span<const Allocation> tensors, std::span<const Buffer> buffers, std::byte* slm)
      : tensors_(tensors), buffers_(buffers), slm_(slm) {}

  static Allocation allocationAt(size_t number, std::byte* data, int64_t bytes);
  Allocation slmBuffer(size_t buffer) const;
  /// The tensors, and then the buffers.
  std::vector<Allocation> allocations() const;
  /// A memref without axes at the address. Raises a fault at `op` unless that comes from an allocation.
  Memref resolve(const Op& op, int64_t address, Element element) const;

 private:
  std::span<const Allocation> tensors_;
  std::span<const Buffer> buffers_;
  std::byte* slm_;
};

}  // namespace xetile::cpu
