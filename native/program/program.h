#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "program/opcodes.h"

namespace xetile {

inline const ElementInfo& infoOf(Element element) { return kElements[static_cast<size_t>(element)]; }
inline int64_t byteSize(Element element) { return static_cast<int64_t>(infoOf(element).bytes); }
inline int64_t bitWidth(Element element) { return element == Element::I1 ? 1 : 8 * byteSize(element); }

using Shape = std::vector<int64_t>;
using ValueId = uint32_t;

struct Extents {
  int64_t rows;
  int64_t columns;

  bool operator==(const Extents&) const = default;
};

struct Type {
  TypeKind kind = TypeKind::Scalar;
  Element element = Element::Index;
  /// A memref's sizes and strides may be kDynamic.
  Shape shape{};
  /// Of a memref. Empty if it is dense and row-major.
  Shape strides{};
  /// Of a memref: how many elements its first one lies past its allocation's base. It may be kDynamic.
  int64_t offset = 0;
  /// Of a tile. Empty if it is not blocked.
  Shape innerBlocks{};
  bool inSlm = false;
  bool isScattered = false;

  bool operator==(const Type&) const = default;

  /// Not for memrefs.
  int64_t elementCount() const {
    int64_t count = 1;
    for (const int64_t size : shape) count *= size;
    return count;
  }

  bool isBlockedVector() const { return kind == TypeKind::Vector && shape.size() == 4; }

  /// The matrix that a tile or vector holds. Unless it is blocked, its leading axes are merged.
  Extents matrix() const {
    if (isBlockedVector()) return {shape[0] * shape[2], shape[1] * shape[3]};
    const int64_t columns = shape.empty() ? 1 : shape.back();
    return {elementCount() / columns, columns};
  }
};

/// One number of an attribute: an integer, or the bits of an f64 if the type that it goes with is a float.
struct Literal {
  int64_t bits = 0;

  double asFloat() const { return std::bit_cast<double>(bits); }
};

struct Op;

struct Block {
  std::vector<ValueId> arguments;
  std::vector<Op> ops;
  std::vector<ValueId> yields;
};

/// Operands and attributes are in the order of the op table in lib/ir/ops/.
struct Op {
  Opcode code = Opcode::ArithConstant;
  /// The op's place in the program, by which errors name it.
  uint32_t ordinal = 0;
  std::vector<std::vector<ValueId>> operands;
  std::vector<std::vector<int64_t>> attributes;
  std::vector<Block> regions;
  std::vector<ValueId> results;

  ValueId operand(size_t group) const { return operands[group][0]; }
  ValueId result() const { return results[0]; }

  template <class Enum>
  Enum choice(size_t attribute) const {
    return static_cast<Enum>(attributes[attribute][0]);
  }
  /// Whether a list of literals has just one number.
  bool isSplat(size_t attribute) const { return attributes[attribute].size() == 2; }
  /// 0 if the attribute is absent. Its first word only tags the numbers that follow.
  Literal literal(size_t attribute) const { return {attributes[attribute].empty() ? 0 : attributes[attribute][1]}; }
};

/// A kernel that has been validated: whoever takes one may rely on its ranks, counts and element types.
/// What a memref's type says of its sizes, strides and offset is a claim, which only a parameter is held to.
struct Program {
  std::string name;
  std::vector<std::string> parameterNames;
  std::vector<Type> types;
  /// For each value, its place in `types`.
  std::vector<uint32_t> valueTypes;
  Block body;
  uint32_t opCount = 0;

  const Type& typeOf(ValueId value) const { return types[valueTypes[value]]; }
};

/// Throws INVALID_OP_LIST unless the bytes are a whole, valid op list.
Program decodeProgram(std::span<const uint8_t> bytes);

/// The axes of a subview's `sizes` that remain when ones are dropped to leave `shape`, or as many as match.
inline std::vector<size_t> keptAxes(const Shape& sizes, const Shape& shape) {
  std::vector<size_t> kept;
  for (size_t axis = 0; axis < sizes.size() && kept.size() < shape.size(); ++axis) {
    if (sizes[axis] == shape[kept.size()]) kept.push_back(axis);
  }
  return kept;
}

/// Calls `visit` for every op under `block`, each before those that it holds.
template <class Visit>
void forEachOp(const Block& block, const Visit& visit) {
  for (const Op& op : block.ops) {
    visit(op);
    for (const Block& region : op.regions) forEachOp(region, visit);
  }
}

}  // namespace xetile
