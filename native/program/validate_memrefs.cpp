// Only ranks, counts, element types and memory spaces are checked here. The emulator checks sizes and strides.
#include <algorithm>

#include "program/op_validator.h"

namespace xetile {

Type OpValidator::allocation() const {
  require(stated().inSlm && countOf(0) == 0 && std::ranges::count(stated().shape, kDynamic) == 0,
          "a kernel allocates only static shapes in shared local memory");
  return stated();
}

Type OpValidator::elementAt(size_t memrefGroup) const {
  require(countOf(memrefGroup + 1) == operand(memrefGroup).shape.size(), "it takes an index for each axis");
  return scalarOf(operand(memrefGroup).element);
}

Type OpValidator::byteView() const {
  require(operand(0).element == Element::I8 && operand(0).shape.size() == 1, "the source must be a row of bytes");
  require(stated().inSlm == operand(0).inSlm, "the result is not in its source's memory");
  checkMixed(stated().shape, 2);
  return stated();
}

Type OpValidator::viewOfRank(size_t rank) const {
  require(stated().element == operand(0).element && stated().shape.size() == rank && stated().inSlm == operand(0).inSlm,
          "the result does not fit the source");
  return stated();
}

Type OpValidator::slice() const {
  for (size_t list = 0; list < 3; ++list) checkMixed(op_.attributes[list], list + 1);
  const Shape& sizes = op_.attributes[1];
  const bool isSubview = op_.code == Opcode::MemrefSubview;
  require(op_.attributes[0].size() == (isSubview ? sizes.size() : 1) && op_.attributes[2].size() == sizes.size() &&
              (!isSubview || sizes.size() == operand(0).shape.size()),
          "its offsets, sizes or strides are miscounted");
  if (!isSubview) return viewOfRank(sizes.size());
  const size_t kept = keptAxes(sizes, stated().shape).size();
  const auto dropped = std::ranges::count(sizes, 1) - std::ranges::count(stated().shape, 1);
  require(kept + dropped == sizes.size(), "it may drop only axes of size 1");
  return viewOfRank(kept);
}

void OpValidator::checkGroups(size_t narrowRank, size_t wideRank) const {
  const Shape& groups = op_.attributes[0];
  size_t covered = 0;
  for (const int64_t length : groups) {
    require(length > 0 && static_cast<size_t>(length) <= wideRank, "a group has an impossible length");
    covered += length;
  }
  require(groups.size() == narrowRank && (groups.empty() || covered == wideRank), "the groups do not cover the axes");
}

Type OpValidator::expanded() const {
  checkGroups(operand(0).shape.size(), stated().shape.size());
  checkMixed(stated().shape, 1);
  return viewOfRank(stated().shape.size());
}

Type OpValidator::collapsed() const {
  checkGroups(stated().shape.size(), operand(0).shape.size());
  return viewOfRank(stated().shape.size());
}

OpValidator::Types OpValidator::metadata() const {
  const Type& source = operand(0);
  Types types(2 + 2 * source.shape.size());
  types[0] = {.kind = TypeKind::Memref, .element = source.element, .inSlm = source.inSlm};
  return types;
}

}  // namespace xetile
