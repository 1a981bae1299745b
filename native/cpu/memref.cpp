#include "cpu/memref.h"

#include <algorithm>

#include "program/signature.h"

namespace xetile::cpu {
namespace {

/// Holds any sum of products of sizes and strides that are within kMaxAxisSize.
__extension__ using Wide = __int128;

/// The bits of an address below the allocation's number. An address belongs to the nearest allocation.
constexpr int kAddressBits = 48;

bool isCountable(int64_t number) { return number >= 0 && number <= kMaxAxisSize; }

Wide startOf(const Memref& memref) { return memref.base + Wide{memref.offset} * byteSize(memref.element); }

std::string describe(Wide byte) {
  return byte > INT64_MAX || byte < INT64_MIN ? "beyond 2^63" : concat(static_cast<int64_t>(byte));
}

void requireAligned(const Op& op, const Memref& memref) {
  const int64_t bytes = byteSize(memref.element);
  const uint64_t misalignment = (reinterpret_cast<uintptr_t>(memref.allocation.data) + memref.base) & (bytes - 1);
  if (misalignment == 0) return;
  failAt(op, code::kKernelFault, infoOf(memref.element).name, " elements must be aligned to ", bytes,
         " bytes, but these start ", misalignment, " past a multiple of that, at byte ", describe(startOf(memref)),
         " of their allocation");
}

}  // namespace

std::ostream& operator<<(std::ostream& stream, const PerAxis& values) {
  stream << '[';
  for (size_t axis = 0; axis < values.size(); ++axis) stream << (axis > 0 ? ", " : "") << values[axis];
  return stream << ']';
}

Memref Memref::ofArgument(const Allocation& allocation, const Type& type, const Layout& layout) {
  const int64_t offset = type.offset == kDynamic ? 0 : type.offset;
  Memref memref{allocation, type.element, -offset * byteSize(type.element), offset};
  for (const int64_t size : layout.shape) memref.sizes.push(size);
  // Where an axis has one element the tensor's stride may be anything, and the kernel must see what its type says.
  if (type.strides.empty()) memref.setDenseStrides();
  for (size_t axis = 0; axis < type.strides.size(); ++axis) {
    memref.strides.push(type.strides[axis] == kDynamic ? layout.strides[axis] : type.strides[axis]);
  }
  return memref;
}

bool Memref::isEmpty() const { return std::ranges::count(sizes, 0) > 0; }

void Memref::setDenseStrides() {
  strides = sizes;
  int64_t stride = 1;
  for (size_t axis = sizes.size(); axis-- > 0;) {
    strides[axis] = stride;
    stride = saturatingProduct(stride, sizes[axis]);
  }
}

Memref::Run Memref::locate(const Op& op) const {
  if (!std::ranges::all_of(sizes, isCountable) || !std::ranges::all_of(strides, isCountable)) {
    failAt(op, code::kKernelFault, "sizes and strides must be from 0 to 2^53, but they are ", sizes, " and ", strides);
  }
  if (isEmpty()) return {allocation.data, 0, 0};
  Wide count = 1;
  for (size_t axis = 0; axis < sizes.size(); ++axis) count += Wide{sizes[axis] - 1} * strides[axis];
  const Wide start = startOf(*this);
  const Wide end = start + count * byteSize(element);
  if (start < 0 || end > allocation.bytes) {
    failAt(op, code::kKernelFault, infoOf(element).name, " elements with sizes ", sizes, " and strides ", strides,
           " reach from byte ", describe(start), " to byte ", describe(end), ", but their allocation has ",
           allocation.bytes, " bytes");
  }
  requireAligned(op, *this);
  return {allocation.data + static_cast<int64_t>(start), 0, static_cast<int64_t>(count)};
}

Memref::Run Memref::reach(const Op& op) const {
  if (sizes.size() > 0) return locate(op);
  requireAligned(op, *this);
  const int64_t bytes = byteSize(element);
  const Wide start = startOf(*this);
  const auto lead = static_cast<int64_t>(start & (bytes - 1));
  if (lead >= allocation.bytes) return {allocation.data, 0, 0};
  return {allocation.data + lead, static_cast<int64_t>((lead - start) / bytes), (allocation.bytes - lead) / bytes};
}

std::byte* Memref::elementAt(const Op& op, const PerAxis& indices) const {
  std::byte* first = locate(op).data;
  if (!std::ranges::equal(indices, sizes, [](int64_t index, int64_t size) { return index >= 0 && index < size; })) {
    failAt(op, code::kKernelFault, "the index ", indices, " is outside the memref, whose sizes are ", sizes);
  }
  int64_t place = 0;
  for (size_t axis = 0; axis < indices.size(); ++axis) place += indices[axis] * strides[axis];
  return first + place * byteSize(element);
}

Allocation AddressSpace::allocationAt(size_t number, std::byte* data, int64_t bytes) {
  // An address is aligned as the memory is, so far as that is the same on every run.
  const uint64_t address = (number + 1) << kAddressBits | reinterpret_cast<uintptr_t>(data) % kMemoryAlignment;
  return {data, bytes, static_cast<int64_t>(address)};
}

Allocation AddressSpace::slmBuffer(size_t buffer) const {
  return allocationAt(tensors_.size() + buffer, slm_ + buffers_[buffer].start, buffers_[buffer].bytes);
}

std::vector<Allocation> AddressSpace::allocations() const {
  std::vector<Allocation> all(tensors_.begin(), tensors_.end());
  for (size_t buffer = 0; buffer < buffers_.size(); ++buffer) all.push_back(slmBuffer(buffer));
  return all;
}

Memref AddressSpace::resolve(const Op& op, int64_t address, Element element) const {
  const auto bits = static_cast<uint64_t>(address);
  const uint64_t number = ((bits + (uint64_t{1} << (kAddressBits - 1))) >> kAddressBits) - 1;
  const bool isTensor = number < tensors_.size();
  if (isTensor ? tensors_[number].data == nullptr : number - tensors_.size() >= buffers_.size()) {
    failAt(op, code::kKernelFault, "the address ", address, " is not in any tensor of the launch or in its SLM");
  }
  const Allocation allocation = isTensor ? tensors_[number] : slmBuffer(number - tensors_.size());
  return {allocation, element, static_cast<int64_t>(bits - allocation.address)};
}

}  // namespace xetile::cpu
