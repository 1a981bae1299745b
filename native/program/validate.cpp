#include "program/validate.h"

#include <algorithm>

#include "program/op_validator.h"
#include "program/view.h"

namespace xetile {
namespace {

bool isExtent(int64_t extent) { return extent == kDynamic || (extent >= 0 && extent <= kMaxAxisSize); }

bool isWellFormed(const Signature::Attribute& attribute, const std::vector<int64_t>& words) {
  if (words.empty() && !attribute.isRequired) return true;
  switch (attribute.kind) {
    case AttributeKind::Choice:
      return words.size() == 1 && words[0] >= 0 && words[0] < attribute.choices;
    case AttributeKind::Integer:
      return words.size() == 1;
    case AttributeKind::Literals:
      return words.size() >= 2;
    case AttributeKind::Extents:
      return std::ranges::all_of(words, isExtent);
    case AttributeKind::Integers:
    case AttributeKind::WgMap:
      break;
  }
  return true;
}

}  // namespace

bool isValidType(const Type& type) {
  if (type.shape.size() > kMaxRank) return false;
  if (type.kind == TypeKind::Scalar) return type.shape.empty();
  if (type.kind == TypeKind::Nbarrier) return type.shape.empty() && type.element == Element::I8;
  if (type.kind == TypeKind::Memref) {
    return (type.strides.empty() || type.strides.size() == type.shape.size()) && isExtent(type.offset) &&
           std::ranges::all_of(type.shape, isExtent) && std::ranges::all_of(type.strides, isExtent);
  }
  int64_t count = 1;
  for (const int64_t size : type.shape) {
    if (size < 1 || size > kMaxVectorElements / count) return false;
    count *= size;
  }
  if (type.kind == TypeKind::Vector) return true;
  if (!type.innerBlocks.empty()) return !type.isScattered && divides(type.innerBlocks, type.shape);
  return type.shape.size() == 2 || (type.shape.size() == 1 && type.isScattered);
}

void validateOp(const Program& program, const Op& op) { OpValidator(program, op).validate(); }

void OpValidator::validate() const {
  checkSignature();
  require(typesOf(op_.results) == resultTypes(), "its results have the wrong types");
}

void OpValidator::require(bool holds, const char* complaint) const {
  if (!holds) failAt(op_, code::kInvalidOpList, "the op list is invalid: ", complaint);
}

OpValidator::Types OpValidator::typesOf(const std::vector<ValueId>& values) const {
  Types types;
  for (const ValueId value : values) types.push_back(program_.typeOf(value));
  return types;
}

void OpValidator::checkSignature() const {
  require(op_.operands.size() == signature_.operands.size() && op_.attributes.size() == signature_.attributes.size() &&
              op_.regions.size() == signature_.regions,
          "it has the wrong number of operands, attributes or regions");
  for (size_t group = 0; group < op_.operands.size(); ++group) {
    const auto& [arity, constraint] = signature_.operands[group];
    const size_t count = countOf(group);
    require(arity == Arity::Many || count == 1 || (count == 0 && arity == Arity::Optional), "an operand is miscounted");
    for (const ValueId value : op_.operands[group]) {
      require(constraint.accepts(program_.typeOf(value)), "an operand has the wrong type");
    }
  }
  for (size_t position = 0; position < op_.attributes.size(); ++position) {
    require(isWellFormed(signature_.attributes[position], op_.attributes[position]), "an attribute is malformed");
  }
  if (signature_.statedResult.kinds != 0) {
    require(op_.results.size() == 1 && signature_.statedResult.accepts(stated()), "its result has the wrong type");
  }
}

void OpValidator::checkLiterals(size_t attribute, Element element, int64_t count) const {
  const auto& words = op_.attributes[attribute];
  if (words.empty()) return;
  require(words[0] == (infoOf(element).isFloat ? kFloatLiterals : kIntegerLiterals), "a number is not of its type");
  require(op_.isSplat(attribute) || std::ssize(words) == count + 1, "its numbers are miscounted");
}

void OpValidator::checkMixed(const Shape& extents, size_t group) const {
  require(std::ranges::count(extents, kDynamic) == std::ssize(op_.operands[group]),
          "its dynamic values are miscounted");
}

Shape OpValidator::permuted(const Shape& shape) const {
  const Shape& permutation = op_.attributes[0];
  require(permutation.size() == shape.size(), "the permutation has the wrong length");
  Shape result;
  for (const int64_t axis : permutation) {
    require(axis >= 0 && axis < std::ssize(shape) && std::ranges::count(permutation, axis) == 1,
            "the permutation does not name each axis once");
    result.push_back(shape[axis]);
  }
  return result;
}

OpValidator::Types OpValidator::loop() const {
  require(operand(1) == operand(0) && operand(2) == operand(0), "its bounds and its step differ in type");
  Types carried = typesOf(op_.operands[3]);
  Types arguments = carried;
  arguments.insert(arguments.begin(), operand(0));
  require(typesOf(op_.regions[0].arguments) == arguments && typesOf(op_.regions[0].yields) == carried,
          "its body carries the wrong types");
  return carried;
}

OpValidator::Types OpValidator::branch() const {
  Types yielded = typesOf(op_.regions[0].yields);
  require(
      op_.regions[0].arguments.empty() && op_.regions[1].arguments.empty() && typesOf(op_.regions[1].yields) == yielded,
      "its regions carry the wrong types");
  return yielded;
}

OpValidator::Types OpValidator::whileLoop() const {
  const Block& before = op_.regions[0];
  const Block& after = op_.regions[1];
  const Types carried = typesOf(op_.operands[0]);
  Types passed = typesOf(after.arguments);
  Types tested = passed;
  tested.insert(tested.begin(), scalarOf(Element::I1));
  require(typesOf(before.arguments) == carried && typesOf(before.yields) == tested && typesOf(after.yields) == carried,
          "its regions carry the wrong types");
  return passed;
}

OpValidator::Types OpValidator::resultTypes() const {
  switch (op_.code) {
    case Opcode::InitTile:
      return {newTile()};
    case Opcode::UpdateTileOffset:
      return {movedTile()};
    case Opcode::LoadTile:
    case Opcode::Load:
      return {load()};
    case Opcode::StoreTile:
    case Opcode::Store:
      checkStore();
      return {};
    case Opcode::PrefetchTile:
      for (const int64_t locality : op_.attributes[3])
        require(locality >= 0 && locality <= 3, "it has no such locality");
      return {};
    case Opcode::AtomicRmw:
      return {atomic()};
    case Opcode::TileMma:
      return {product()};
    case Opcode::TilePack:
      return {packed()};
    case Opcode::TileUnpack:
      return {unpacked()};

    case Opcode::ScfFor:
      return loop();
    case Opcode::ScfIf:
      return branch();
    case Opcode::ScfWhile:
      return whileLoop();

    case Opcode::MemrefAlloc:
      return {allocation()};
    case Opcode::MemrefLoad:
      return {elementAt(0)};
    case Opcode::MemrefStore:
      require(operand(0) == elementAt(1), "the value does not fit the memref");
      return {};
    case Opcode::MemrefView:
      return {byteView()};
    case Opcode::MemrefSubview:
    case Opcode::MemrefReinterpretCast:
      return {slice()};
    case Opcode::MemrefTranspose:
      return {viewOfRank(permuted(operand(0).shape).size())};
    case Opcode::MemrefCast:
      return {viewOfRank(operand(0).shape.size())};
    case Opcode::MemrefExpandShape:
      return {expanded()};
    case Opcode::MemrefCollapseShape:
      return {collapsed()};
    case Opcode::MemrefExtractStridedMetadata:
      return metadata();

    case XETILE_ELEMENTWISE_OPCODES:
      return elementwise();
    case Opcode::ArithConstant:
      checkLiterals(0, stated().element, stated().elementCount());
      return {stated()};
    case Opcode::ConvertLayout:
      return {operand(0)};
    case Opcode::Transpose:
    case Opcode::VectorTranspose:
      return {vectorOf(permuted(operand(0).shape), operand(0).element)};
    case Opcode::Broadcast:
      return {tileBroadcast()};
    case Opcode::VectorBroadcast:
      return {broadcast()};
    case Opcode::VectorShapeCast:
      return {reshaped()};
    case Opcode::Reduction:
      return {tileReduction()};
    case Opcode::VectorMultiReduction:
      return {multiReduction()};
    case Opcode::VectorReduction:
      return {fullReduction()};
    case Opcode::VectorCreateMask:
      require(countOf(0) == std::max<size_t>(stated().shape.size(), 1), "it takes a bound for each axis");
      return {stated()};
    case Opcode::VectorStep:
      return {vectorOf({stated().elementCount()}, Element::Index)};
    case Opcode::VectorExtract:
      return {partAt(0)};
    case Opcode::VectorInsert:
      require(operand(0) == partAt(1), "the value does not fit its place");
      return {operand(1)};
    case Opcode::VectorExtractStridedSlice:
      return {extractedSlice()};
    case Opcode::VectorInsertStridedSlice:
      return {insertedSlice()};

    case Opcode::XegpuInitNbarrier:
      return {Type{TypeKind::Nbarrier, Element::I8}};
    case Opcode::GpuBarrier:
    case Opcode::XegpuAllocNbarrier:
    case Opcode::XegpuNbarrierArrive:
    case Opcode::XegpuNbarrierWait:
    case Opcode::XegpuCompileHint:
      return {};
    case Opcode::GpuBlockId:
    case Opcode::GpuGridDim:
    case Opcode::GpuSubgroupId:
    case Opcode::GpuThreadId:
    case Opcode::GpuBlockDim:
    case Opcode::GpuGlobalId:
    case Opcode::MemrefDim:
    case Opcode::MemrefExtractAlignedPointerAsIndex:
      break;
  }
  return {Type{}};
}

}  // namespace xetile
