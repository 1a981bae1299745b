// The front end has verified what it encodes, and words the errors that users see. These checks are for bytes from
// anywhere else, so they are terse.
#include "program/validate.h"

#include <algorithm>

#include "program/signature.h"

namespace xetile {
namespace {

using Types = std::vector<Type>;

Type vectorOf(Shape shape, Element element) { return {TypeKind::Vector, element, std::move(shape), {}, {}}; }

bool divides(const Shape& blocks, const Shape& shape) {
  return blocks.size() == 2 && shape.size() == 2 && blocks[0] > 0 && blocks[1] > 0 && shape[0] % blocks[0] == 0 &&
         shape[1] % blocks[1] == 0;
}

Shape blocked(const Shape& shape, const Shape& blocks) {
  return blocks.empty() ? shape : Shape{shape[0] / blocks[0], shape[1] / blocks[1], blocks[0], blocks[1]};
}

Type contentOf(const Type& tile) { return vectorOf(blocked(tile.shape, tile.innerBlocks), tile.element); }

bool accumulatesIn(Element input, Element sum) {
  if (input == Element::I8 || input == Element::U8) return sum == Element::I32;
  return (input == Element::F16 || input == Element::Bf16 || input == Element::F32) &&
         (sum == Element::F32 || sum == input);
}

class OpValidator {
 public:
  OpValidator(const Program& program, const Op& op) : program_(program), op_(op), signature_(signatureOf(op)) {}

  void validate() const {
    checkSignature();
    require(typesOf(op_.results) == resultTypes(), "its results have the wrong types");
  }

 private:
  void require(bool holds, const char* complaint) const {
    if (!holds) failAt(op_, code::kInvalidOpList, "the op list is invalid: ", complaint);
  }

  const Type& operand(size_t group) const { return program_.typeOf(op_.operand(group)); }
  const Type& stated() const { return program_.typeOf(op_.result()); }

  Types typesOf(const std::vector<ValueId>& values) const {
    Types types;
    for (const ValueId value : values) types.push_back(program_.typeOf(value));
    return types;
  }

  void checkSignature() const {
    require(op_.operands.size() == signature_.operands.size() &&
                op_.attributes.size() == signature_.attributes.size() && op_.regions.size() == signature_.regions,
            "it has the wrong number of operands, attributes or regions");
    for (size_t group = 0; group < op_.operands.size(); ++group) {
      const auto& [arity, constraint] = signature_.operands[group];
      const size_t count = op_.operands[group].size();
      require(arity == Arity::Many || count == 1 || (count == 0 && arity == Arity::Optional),
              "an operand is miscounted");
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

  static bool isWellFormed(const Signature::Attribute& attribute, const std::vector<int64_t>& words) {
    if (words.empty()) return !attribute.isRequired;
    if (attribute.kind == AttributeKind::Choice)
      return words.size() == 1 && words[0] >= 0 && words[0] < attribute.choices;
    return attribute.kind != AttributeKind::Literals || words.size() == 2;
  }

  void checkLiteral(size_t attribute, Element element) const {
    const auto& words = op_.attributes[attribute];
    require(words.empty() || words[0] == (infoOf(element).isFloat ? kFloatLiterals : kIntegerLiterals),
            "a number is not of its type");
  }

  Type product() const {
    const Type& a = operand(0);
    const Type& b = operand(1);
    const size_t rank = a.shape.size();
    require((rank == 2 || rank == 4) && b.shape.size() == rank, "A and B must both be 2D or both 4D");
    require(a.element == b.element && accumulatesIn(a.element, stated().element), "it cannot multiply these types");
    Shape shape = a.shape;
    for (size_t axis = 1; axis < rank; axis += 2) {
      require(a.shape[axis] == b.shape[axis - 1], "A's columns and B's rows differ");
      shape[axis] = b.shape[axis];
    }
    require(op_.operands[2].empty() || operand(2) == stated(), "C and the result differ");
    return vectorOf(shape, stated().element);
  }

  Types loop() const {
    const Types carried = typesOf(op_.operands[3]);
    Types arguments = carried;
    arguments.insert(arguments.begin(), Type{});
    require(typesOf(op_.regions[0].arguments) == arguments && typesOf(op_.regions[0].yields) == carried,
            "its body carries the wrong types");
    return carried;
  }

  Types branch() const {
    const Types yielded = typesOf(op_.regions[0].yields);
    require(op_.regions[0].arguments.empty() && op_.regions[1].arguments.empty() &&
                typesOf(op_.regions[1].yields) == yielded &&
                std::ranges::count(yielded, TypeKind::Memref, &Type::kind) == 0,
            "its regions carry the wrong types");
    return yielded;
  }

  Types resultTypes() const {
    switch (op_.code) {
      case Opcode::InitTile:
        require(operand(0).shape.size() >= 2 && op_.operands[1].size() == operand(0).shape.size() &&
                    operand(0).element == stated().element,
                "the tile does not fit its source");
        return {stated()};
      case Opcode::LoadTile:
        checkLiteral(0, operand(0).element);
        return {contentOf(operand(0))};
      case Opcode::StoreTile:
        require(operand(0) == contentOf(operand(1)), "the value does not fit the tile");
        return {};
      case Opcode::PrefetchTile:
        return {};
      case Opcode::UpdateTileOffset:
        require(op_.operands[1].size() == 2, "it takes two offsets");
        return {operand(0)};
      case Opcode::TileMma:
        return {product()};
      case Opcode::TilePack:
        require(divides(op_.attributes[0], operand(0).shape), "the blocks do not divide the source");
        return {vectorOf(blocked(operand(0).shape, op_.attributes[0]), operand(0).element)};
      case Opcode::TileUnpack:
        require(operand(0).isBlockedVector(), "the source must be 4D");
        return {vectorOf({operand(0).matrix().rows, operand(0).matrix().columns}, operand(0).element)};
      case Opcode::ScfFor:
        return loop();
      case Opcode::ScfIf:
        return branch();
      case Opcode::ArithConstant:
        checkLiteral(0, stated().element);
        return {stated()};
      case Opcode::ArithCmpi:
        return {Type{TypeKind::Scalar, Element::I1, {}, {}, {}}};
      case Opcode::GpuBlockId:
      case Opcode::GpuGridDim:
      case Opcode::GpuSubgroupId:
      case Opcode::MemrefDim:
      case Opcode::ArithAddi:
      case Opcode::ArithSubi:
      case Opcode::ArithMuli:
      case Opcode::ArithDivsi:
      case Opcode::ArithDivui:
      case Opcode::ArithRemsi:
      case Opcode::ArithRemui:
      case Opcode::ArithMinsi:
      case Opcode::ArithMaxsi:
        break;
    }
    return {Type{}};
  }

  const Program& program_;
  const Op& op_;
  const Signature& signature_;
};

}  // namespace

bool isValidType(const Type& type) {
  if (type.shape.size() > kMaxRank) return false;
  if (type.kind == TypeKind::Scalar) return type.shape.empty();
  if (type.kind == TypeKind::Memref) {
    const auto isExtent = [](int64_t extent) { return extent >= 0 || extent == kDynamic; };
    return (type.strides.empty() || type.strides.size() == type.shape.size()) &&
           std::ranges::all_of(type.shape, isExtent) && std::ranges::all_of(type.strides, isExtent);
  }
  int64_t count = 1;
  for (const int64_t size : type.shape) {
    if (size < 1 || size > kMaxVectorElements / count) return false;
    count *= size;
  }
  if (type.kind == TypeKind::Vector) return true;
  return type.innerBlocks.empty() ? type.shape.size() == 2 : divides(type.innerBlocks, type.shape);
}

void validateOp(const Program& program, const Op& op) { OpValidator(program, op).validate(); }

}  // namespace xetile
