#include "sim/decoder.h"

#include <numeric>

#include "sim/capabilities.h"
#include "sim/subgroup.h"

namespace xetile::sim {
namespace {

constexpr uint32_t kMaxRows = 1U << 22;
constexpr uint32_t kMaxTypeDepth = 255;

const char* nameOfKind(Kind scalarKind) {
  if (scalarKind == Kind::Bool) return "boolean";
  return scalarKind == Kind::Int ? "integer" : "floating-point";
}

void checkAlignment(Subgroup& subgroup, const Value& pointer, uint32_t alignment) {
  const Lanes addresses = subgroup.read(pointer);
  forEachLane(subgroup.active() & ~subgroup.undefinedIn(pointer), [&](uint32_t lane) {
    const Pointer address(addresses[lane]);
    if (subgroup.memory().isAligned(address, alignment)) return;
    fault("the pointer is decorated with Alignment ", alignment, ", and is at offset ", address.offset(), " in lane ",
          lane);
  });
}

/// `type` is null unless the id is that of a value.
void checkDecorations(const Preamble& preamble, uint32_t id, const Type* type) {
  using enum spv::StorageClass;
  if (preamble.roundingModes.contains(id)) reject("only a conversion to or from a float can have an FPRoundingMode");
  if (preamble.saturated.contains(id)) reject("only a conversion to an integer can be a SaturatedConversion");
  const auto found = preamble.cacheLevels.find(id);
  if (found == preamble.cacheLevels.end()) return;
  if (type == nullptr || type->kind != Kind::Pointer) reject("only a pointer can have a cache control");
  const bool isReadOnly = type->storage == UniformConstant && found->second.stores.empty();
  if (type->storage != CrossWorkgroup && type->storage != Function && !isReadOnly) {
    reject("a ", *type, " cannot have this cache control");
  }
}

}  // namespace

Decoder::Decoder(const Target& deviceTarget, Kernel& output) : target(deviceTarget), kernel(output) {
  kernel.subgroupSize = target.subgroupSize;
  kernel.rowCount = kZeroRow + 1;
  kernel.constants.push_back({kZeroRow, 0});
}

void Decoder::decodeInstruction(Origin origin, std::span<const uint32_t> operands, void (*decode)(Decoder&)) {
  origin_ = origin;
  operands_ = operands;
  try {
    decode(*this);
    if (hasOperand()) reject("it has ", operands_.size(), " words too many");
  } catch (const Error& error) {
    rethrowAt(error, origin.name, origin.word);
  }
}

void Decoder::runDeferred() {
  for (const auto& [origin, work] : deferred_) {
    try {
      work();
    } catch (const Error& error) {
      rethrowAt(error, origin.name, origin.word);
    }
  }
}

uint32_t Decoder::literal() {
  if (!hasOperand()) reject("an operand is missing");
  const uint32_t word = operands_.front();
  operands_ = operands_.subspan(1);
  return word;
}

std::string Decoder::string() {
  for (std::string text;;) {
    const uint32_t word = literal();
    for (uint32_t shift = 0; shift < 32; shift += 8) {
      const auto character = static_cast<char>(word >> shift);
      if (character == '\0') return text;
      text += character;
    }
  }
}

uint32_t Decoder::alignment() {
  const uint32_t bytes = literal();
  if (!std::has_single_bit(bytes)) reject("an alignment must be a power of two, and is ", bytes);
  return bytes;
}

template <class Meaning>
Meaning Decoder::lookUp(uint32_t id, const char* noun) const {
  const auto found = definitions_.find(id);
  if (found == definitions_.end()) reject("%", id, " is not defined before it is used");
  if (!std::holds_alternative<Meaning>(found->second)) reject("%", id, " is not a ", noun);
  return std::get<Meaning>(found->second);
}

const Type& Decoder::type() { return *lookUp<const Type*>(literal(), "type"); }

Value Decoder::valueOf(uint32_t id) const { return lookUp<Value>(id, "value"); }

Result Decoder::result() {
  const Type& resultType = type();
  if (resultType.components == 0) reject("no value has the type ", resultType);
  return {resultType, literal()};
}

Value Decoder::value() {
  const uint32_t id = literal();
  outline.noteUse(id);
  return valueOf(id);
}

Value Decoder::value(const Type& expected) {
  const Value operand = value();
  expectSame(*operand.type, expected, "an operand");
  return operand;
}

Value Decoder::value(Kind kind, uint32_t components) {
  const Value operand = value();
  if (!operand.type->holds(kind) || operand.type->components != components) {
    reject("an operand must have ", components, " ", nameOfKind(kind), " components, and is ", *operand.type);
  }
  return operand;
}

uint64_t Decoder::constant(std::optional<uint32_t> bits) {
  const uint32_t id = literal();
  const Type& constantType = *valueOf(id).type;
  const auto found = integerConstants_.find(id);
  if (found == integerConstants_.end()) reject("%", id, " must be an integer constant");
  if (bits && constantType.bits != *bits) reject("%", id, " must be i", *bits, ", and is ", constantType);
  return found->second;
}

void Decoder::require(spv::Capability capability) const {
  const CapabilityRules& rules = describe(capability);
  rules.expectOn(target);
  if (preamble.capabilities.contains(capability)) return;
  reject("it needs the capability ", rules.name, ", which the module does not declare");
}

void Decoder::requireFixedSubgroupSize() const {
  if (!preamble.fixesSubgroupSize) reject("it needs the SubgroupSize execution mode, which the entry point lacks");
}

void Decoder::bind(uint32_t id, Definition definition) {
  if (id == 0 || id >= preamble.idBound) reject("%", id, " is outside the module's id bound of ", preamble.idBound);
  if (!definitions_.emplace(id, definition).second) reject("%", id, " is defined twice");
  const auto* value = std::get_if<Value>(&definition);
  checkDecorations(preamble, id, value != nullptr ? value->type : nullptr);
}

void Decoder::defineType(uint32_t id, Type type) {
  if (type.depth > kMaxTypeDepth) unsupported("types nested over ", kMaxTypeDepth, " deep");
  bind(id, &kernel.types.emplace_back(std::move(type)));
}

Value Decoder::defineConstant(const Result& result, uint64_t bits) {
  const Value value = allocate(result.type);
  bits &= lowBits(result.type.bits);
  if (result.type.kind == Kind::Int) integerConstants_[result.id] = bits;
  for (const RowId row : value.rows) {
    kernel.constants.push_back({row, static_cast<uint32_t>(bits)});
    bits >>= 32;
  }
  bind(result.id, value);
  return value;
}

void Decoder::defineNull(const Result& result) {
  if (result.type.kind == Kind::Int) integerConstants_[result.id] = 0;
  gather(result, std::vector(result.type.rows(), kZeroRow));
}

void Decoder::defineUndefined(const Result& result) { gather(result, std::vector(result.type.rows(), kUndefinedRow)); }

void Decoder::alias(const Result& result, std::span<const RowId> rows) {
  const Value value{&result.type, rows};
  bind(result.id, value);
  const auto decoration = preamble.alignments.find(result.id);
  if (decoration == preamble.alignments.end()) return;
  if (result.type.kind != Kind::Pointer) reject("only a pointer can be decorated with Alignment");
  emit([value, alignment = decoration->second](Subgroup& subgroup) { checkAlignment(subgroup, value, alignment); });
}

void Decoder::gather(const Result& result, std::vector<RowId> rows) {
  alias(result, kernel.rowLists.emplace_back(std::move(rows)));
}

Value Decoder::allocate(const Type& type) {
  if (type.rows() > kMaxRows - kernel.rowCount) unsupported("kernels that compute over ", kMaxRows, " components");
  std::vector<RowId>& rows = kernel.rowLists.emplace_back(type.rows());
  std::iota(rows.begin(), rows.end(), kernel.rowCount);
  kernel.rowCount += type.rows();
  return {&type, rows};
}

void expectResult(const Result& result, Kind kind) {
  if (!result.type.holds(kind)) reject("the result must have ", nameOfKind(kind), " components, and is ", result.type);
}

void expectSame(const Type& actual, const Type& expected, const char* role) {
  if (&actual != &expected) reject(role, " must be ", expected, ", and is ", actual);
}

}  // namespace xetile::sim
