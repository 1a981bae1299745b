#pragma once

#include <memory>

#include "program/program.h"
#include "support/memory.h"

namespace xetile {

/// The largest size of an axis: what JavaScript can count, which leaves room to count past it without wrapping.
inline constexpr int64_t kMaxAxisSize = int64_t{1} << 53;

/// How a tensor's elements lie in its memory. Offset and strides count elements.
struct Layout {
  Element element = Element::F32;
  int64_t offset = 0;
  Shape shape;
  Shape strides;

  static Layout dense(Element element, const Shape& shape);

  /// Throws INVALID_ARGUMENT unless there is a stride for each size and no number is negative or absurd.
  void validate() const;
  bool isEmpty() const;
  int64_t elementCount() const;
  /// The bytes from the start of the first element to the end of the last. Throws if that cannot be counted.
  size_t spanBytes() const;
  size_t offsetBytes() const { return static_cast<size_t>(offset * byteSize(element)); }
};

/// A tensor whose every element lies within its memory.
class View {
 public:
  /// Throws INVALID_ARGUMENT if the layout reaches outside the memory.
  View(std::shared_ptr<Memory> memory, Layout layout);

  /// A dense tensor in new, uninitialised host memory.
  static View onHost(Element element, const Shape& shape);

  const std::shared_ptr<Memory>& memory() const { return memory_; }
  const Layout& layout() const { return layout_; }
  std::byte* data() const { return memory_->address() + layout_.offsetBytes(); }

 private:
  std::shared_ptr<Memory> memory_;
  Layout layout_;
};

std::string formatShape(const Shape& shape);

}  // namespace xetile
