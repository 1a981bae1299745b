#include "program/view.h"

#include <algorithm>

#include "support/error.h"

namespace xetile {
namespace {

[[noreturn]] void refuseSize() { fail(code::kInvalidArgument, "A tensor is too large for its size to be counted."); }

int64_t checkedProduct(int64_t left, int64_t right) {
  int64_t product = 0;
  if (left < 0 || right < 0 || __builtin_mul_overflow(left, right, &product)) refuseSize();
  return product;
}

int64_t checkedSum(int64_t left, int64_t right) {
  int64_t sum = 0;
  if (__builtin_add_overflow(left, right, &sum)) refuseSize();
  return sum;
}

}  // namespace

Layout Layout::dense(Element element, const Shape& shape) {
  Shape strides(shape.size(), 1);
  for (size_t axis = shape.size(); axis > 1; --axis)
    strides[axis - 2] = checkedProduct(strides[axis - 1], shape[axis - 1]);
  return {element, 0, shape, strides};
}

void Layout::validate() const {
  const auto isWild = [](int64_t number) { return number < 0 || number > kMaxAxisSize; };
  if (shape.size() > kMaxRank || shape.size() != strides.size() || isWild(offset) ||
      std::ranges::any_of(shape, isWild) || std::ranges::any_of(strides, isWild)) {
    fail(code::kInvalidArgument, "No tensor has shape ", formatShape(shape), ", strides ", formatShape(strides),
         " and offset ", offset, ".");
  }
}

bool Layout::isEmpty() const { return std::ranges::count(shape, 0) > 0; }

int64_t Layout::elementCount() const {
  if (isEmpty()) return 0;
  int64_t count = 1;
  for (const int64_t size : shape) count = checkedProduct(count, size);
  return count;
}

size_t Layout::spanBytes() const {
  if (isEmpty()) return 0;
  int64_t span = 1;
  for (size_t axis = 0; axis < shape.size(); ++axis)
    span = checkedSum(span, checkedProduct(shape[axis] - 1, strides[axis]));
  return static_cast<size_t>(checkedProduct(span, byteSize(element)));
}

View::View(std::shared_ptr<Memory> memory, Layout layout) : memory_(std::move(memory)), layout_(std::move(layout)) {
  layout_.validate();
  // An empty tensor addresses nothing, so nothing bounds these but this.
  if (layout_.isEmpty()) {
    layout_.offset = 0;
    std::ranges::fill(layout_.strides, 0);
  }
  const size_t end =
      static_cast<size_t>(checkedProduct(layout_.offset, byteSize(layout_.element))) + layout_.spanBytes();
  if (end > memory_->size()) {
    fail(code::kInvalidArgument, "A tensor ends at byte ", end, " of memory that has only ", memory_->size(), ".");
  }
}

View View::onHost(Element element, const Shape& shape) {
  const Layout layout = Layout::dense(element, shape);
  return {allocateHostMemory(layout.spanBytes()), layout};
}

std::string formatShape(const Shape& shape) {
  std::string text;
  for (const int64_t size : shape) text += concat(text.empty() ? "" : ", ", size == kDynamic ? "?" : concat(size));
  return concat("[", text, "]");
}

}  // namespace xetile
