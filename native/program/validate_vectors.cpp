#include <algorithm>

#include "program/combining.h"
#include "program/op_validator.h"

namespace xetile {
namespace {

bool haveOneShape(const Type& left, const Type& right) { return left.kind == right.kind && left.shape == right.shape; }

/// A vector, or a scalar if no axis is left.
Type shaped(Shape shape, Element element) {
  return shape.empty() ? scalarOf(element) : vectorOf(std::move(shape), element);
}

bool casts(Opcode code, Element from, Element to) {
  const auto widthOf = [](Element element) { return element == Element::Tf32 ? 19 : bitWidth(element); };
  switch (code) {
    case Opcode::ArithExtsi:
    case Opcode::ArithExtui:
    case Opcode::ArithExtf:
      return widthOf(to) > widthOf(from);
    case Opcode::ArithTrunci:
    case Opcode::ArithTruncf:
      return widthOf(to) < widthOf(from);
    case Opcode::ArithIndexCast:
    case Opcode::ArithIndexCastui:
      return (from == Element::Index) != (to == Element::Index);
    case Opcode::ArithBitcast:
      return widthOf(to) == widthOf(from);
    default:
      return true;
  }
}

}  // namespace

OpValidator::Types OpValidator::elementwise() const {
  const size_t arity = op_.operands.size();
  const Type& last = operand(arity - 1);
  for (size_t group = 0; group + 1 < arity; ++group) {
    const bool choosesWhole = op_.code == Opcode::ArithSelect && group == 0 && operand(0).kind == TypeKind::Scalar;
    require(choosesWhole || haveOneShape(operand(group), last), "its operands differ in shape");
    const bool isLikeLast = signature_.operands[group].constraint == signature_.operands[arity - 1].constraint;
    require(!isLikeLast || operand(group) == last, "its operands differ in type");
  }
  if (signature_.resultSources.empty()) {
    require(haveOneShape(stated(), last), "the operand and the result differ in shape");
    require(casts(op_.code, last.element, stated().element), "it cannot cast between these types");
    return {stated()};
  }
  Types results;
  for (const int source : signature_.resultSources) {
    results.push_back(source < 0 ? Type{last.kind, Element::I1, last.shape} : operand(source));
  }
  return results;
}

Type OpValidator::broadcast() const {
  const Shape& from = operand(0).shape;
  const Shape& to = stated().shape;
  const auto repeats = [](int64_t size, int64_t stretched) { return size == 1 || size == stretched; };
  require(from.size() <= to.size() && std::equal(from.rbegin(), from.rend(), to.rbegin(), repeats),
          "the source does not stretch to the result");
  return vectorOf(to, operand(0).element);
}

Type OpValidator::tileBroadcast() const {
  if (op_.attributes[1].empty()) return broadcast();
  const int64_t repeats = op_.attributes[1][0];
  require(repeats > 0 && repeats <= kMaxVectorElements, "broadcast_size is out of range");
  const std::vector<bool> isStretched = namedAxes(0);
  Shape shape = operand(0).shape;
  for (size_t axis = 0; axis < shape.size(); ++axis) shape[axis] *= isStretched[axis] ? repeats : 1;
  return vectorOf(shape, operand(0).element);
}

Type OpValidator::reshaped() const {
  require(stated().elementCount() == operand(0).elementCount(), "it must keep the number of elements");
  return vectorOf(stated().shape, operand(0).element);
}

void OpValidator::checkCombiningKind() const {
  const Element element = operand(0).element;
  require(combines(combinerOf(op_.choice<CombiningKind>(0), element), element), "it cannot combine these elements");
}

std::vector<bool> OpValidator::namedAxes(size_t attribute) const {
  std::vector<bool> isNamed(operand(0).shape.size());
  for (const int64_t axis : op_.attributes[attribute]) {
    require(axis >= 0 && axis < std::ssize(isNamed) && !isNamed[axis], "its axes are not distinct axes");
    isNamed[axis] = true;
  }
  return isNamed;
}

Type OpValidator::tileReduction() const {
  checkCombiningKind();
  const std::vector<bool> isReduced = namedAxes(1);
  Shape shape = operand(0).shape;
  for (size_t axis = 0; axis < shape.size(); ++axis) {
    if (!isReduced[axis]) continue;
    const int64_t run = op_.attributes[2].empty() ? shape[axis] : op_.attributes[2][0];
    require(run > 0 && shape[axis] % run == 0, "reduction_size does not divide the axis");
    shape[axis] /= run;
  }
  return vectorOf(shape, operand(0).element);
}

Type OpValidator::multiReduction() const {
  checkCombiningKind();
  const std::vector<bool> isReduced = namedAxes(1);
  Shape kept;
  for (size_t axis = 0; axis < isReduced.size(); ++axis) {
    if (!isReduced[axis]) kept.push_back(operand(0).shape[axis]);
  }
  require(operand(1) == shaped(kept, operand(0).element), "the accumulator does not fit the source");
  return operand(1);
}

Type OpValidator::fullReduction() const {
  checkCombiningKind();
  Type result = scalarOf(operand(0).element);
  require(operand(0).shape.size() <= 1 && (countOf(1) == 0 || operand(1) == result),
          "it takes a 1D vector and an accumulator of its element type");
  return result;
}

Type OpValidator::partAt(size_t vectorGroup) const {
  const Shape& shape = operand(vectorGroup).shape;
  const Shape& position = op_.attributes[0];
  checkMixed(position, vectorGroup + 1);
  require(position.size() <= shape.size() && std::equal(position.begin(), position.end(), shape.begin(), std::less()),
          "the position is outside the vector");
  return shaped({shape.begin() + std::ssize(position), shape.end()}, operand(vectorGroup).element);
}

void OpValidator::checkSliceFits(const Shape& whole, const Shape& sizes) const {
  const Shape& offsets = op_.attributes[0];
  require(offsets.size() == sizes.size() && sizes.size() <= whole.size(), "its offsets or sizes are miscounted");
  for (size_t axis = 0; axis < sizes.size(); ++axis) {
    require(offsets[axis] >= 0 && sizes[axis] > 0 && sizes[axis] <= whole[axis] - offsets[axis],
            "the slice does not fit");
  }
}

Type OpValidator::extractedSlice() const {
  Shape shape = operand(0).shape;
  checkSliceFits(shape, op_.attributes[1]);
  std::ranges::copy(op_.attributes[1], shape.begin());
  return vectorOf(shape, operand(0).element);
}

Type OpValidator::insertedSlice() const {
  const Type& whole = operand(1);
  Shape sizes = operand(0).shape;
  require(operand(0).element == whole.element && sizes.size() <= whole.shape.size(), "the value does not fit");
  sizes.insert(sizes.begin(), whole.shape.size() - sizes.size(), 1);
  checkSliceFits(whole.shape, sizes);
  return whole;
}

}  // namespace xetile
