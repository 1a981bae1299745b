#include "invent.h"

#include <algorithm>
#include <numeric>

#include "program/signature.h"
#include "program/validate.h"

namespace xetile::fuzz {
namespace {

const Signature& anySignature(Dice& dice) {
  constexpr size_t kOpcodes = 1024;
  for (;;) {
    const Signature* signature = findSignature(dice.below(kOpcodes));
    if (signature == nullptr || signature->regions > 0) continue;
    // Elementwise ops are most of the table, and the least of the code.
    if (signature->resultSources.empty() || dice.oneIn(4)) return *signature;
  }
}

Shape attributeFor(const Signature::Attribute& attribute, const Type& subject, Dice& dice) {
  if (!attribute.isRequired && dice.oneIn(2)) return {};
  switch (attribute.kind) {
    case AttributeKind::Choice:
      return {dice.upTo(attribute.choices - 1)};
    case AttributeKind::Integer:
      return {dice.number()};
    case AttributeKind::Literals:
      if (!infoOf(subject.element).isFloat) return {kIntegerLiterals, dice.number()};
      return {kFloatLiterals, std::bit_cast<int64_t>(static_cast<double>(dice.number()))};
    default:
      break;
  }
  Shape words(dice.oneIn(3) ? dice.below(subject.shape.size() + 2) : subject.shape.size());
  if (dice.oneIn(3)) {
    std::iota(words.begin(), words.end(), 0);
    for (int64_t& word : words) std::swap(word, dice.among(words));
  } else {
    for (int64_t& word : words) word = dice.oneIn(4) ? dice.number() : dice.upTo(2);
  }
  return words;
}

/// Prefers the type of the op's first operand, which many ops want again.
std::optional<ValueId> operandFor(const Program& program, const std::vector<ValueId>& visible,
                                  const Constraint& constraint, const std::optional<Type>& first, Dice& dice) {
  std::vector<ValueId> accepted;
  std::vector<ValueId> alike;
  for (const ValueId value : visible) {
    if (!constraint.accepts(program.typeOf(value))) continue;
    accepted.push_back(value);
    if (first && program.typeOf(value).shape == first->shape) alike.push_back(value);
  }
  if (accepted.empty()) return std::nullopt;
  return dice.among(alike.empty() || dice.oneIn(4) ? accepted : alike);
}

bool isValid(const Program& program, const Op& op) {
  try {
    validateOp(program, op);
    return true;
  } catch (const Error&) {
    return false;
  }
}

std::optional<Op> tryOp(const Signature& signature, Program& program, const std::vector<ValueId>& visible, Dice& dice) {
  Op op;
  op.code = signature.code;
  std::optional<Type> first;
  for (const auto& [arity, constraint] : signature.operands) {
    const size_t many = dice.oneIn(2) ? 0 : first && dice.oneIn(2) ? first->shape.size() : dice.below(3);
    const size_t count = arity == Arity::One ? 1 : arity == Arity::Optional ? dice.below(2) : many;
    std::vector<ValueId>& group = op.operands.emplace_back();
    while (group.size() < count) {
      const std::optional<ValueId> value = operandFor(program, visible, constraint, first, dice);
      if (!value) return std::nullopt;
      group.push_back(*value);
      if (!first) first = program.typeOf(*value);
    }
  }
  Type result = first && dice.oneIn(2) ? *first : dice.among(program.types);
  if (dice.oneIn(2)) result = variantOf(result, dice);
  if (!isValidType(result)) return std::nullopt;
  for (const Signature::Attribute& attribute : signature.attributes)
    op.attributes.push_back(attributeFor(attribute, first.value_or(result), dice));
  const bool hasResult = signature.effect == Effect::None || signature.effect == Effect::Read || dice.oneIn(2);
  if (hasResult) op.results.push_back(newValue(program, result));
  if (signature.resultSources.size() == 2) op.results.push_back(newValue(program, result));
  return isValid(program, op) ? std::optional(op) : std::nullopt;
}

}  // namespace

ValueId newValue(Program& program, const Type& type) {
  const size_t place = std::ranges::find(program.types, type) - program.types.begin();
  if (place == program.types.size()) program.types.push_back(type);
  program.valueTypes.push_back(place);
  return program.valueTypes.size() - 1;
}

Element anyElement(Dice& dice) { return static_cast<Element>(dice.below(std::size(kElements))); }

Type variantOf(Type type, Dice& dice) {
  Shape& shape = type.shape;
  const bool isMemref = type.kind == TypeKind::Memref;
  const auto extent = [&] { return !isMemref ? dice.size() : dice.oneIn(3) ? kDynamic : dice.number(); };
  switch (dice.below(9)) {
    case 0:
      return {static_cast<TypeKind>(dice.below(4)), type.element, shape};
    case 1:
      return {TypeKind::Scalar, type.element};
    case 2:
      shape.insert(shape.begin() + dice.upTo(std::ssize(shape)), dice.oneIn(2) ? 1 : extent());
      break;
    case 3:
      if (!shape.empty()) shape.erase(shape.begin() + dice.upTo(std::ssize(shape) - 1));
      break;
    case 4:
      if (!shape.empty()) dice.among(shape) = dice.oneIn(3) ? 1 : extent();
      break;
    case 5:
      std::ranges::reverse(dice.oneIn(2) ? shape : type.strides);
      break;
    case 6:
      if (!isMemref) {
        type.innerBlocks = type.kind == TypeKind::Tile ? Shape{dice.size(), dice.size()} : Shape{};
        break;
      }
      type.strides.resize(shape.size(), kDynamic);
      (shape.empty() || dice.oneIn(4) ? type.offset : dice.among(type.strides)) = extent();
      break;
    case 7:
      type.inSlm = !type.inSlm && (isMemref || type.kind == TypeKind::Tile);
      break;
    default:
      type.element = anyElement(dice);
  }
  return type;
}

std::optional<Op> inventOp(Program& program, const std::vector<ValueId>& visible, Dice& dice) {
  if (program.types.empty()) program.types.emplace_back();
  const Signature& signature = anySignature(dice);
  for (int tries = 0; tries < 12; ++tries) {
    if (std::optional<Op> op = tryOp(signature, program, visible, dice)) return op;
  }
  return std::nullopt;
}

}  // namespace xetile::fuzz
