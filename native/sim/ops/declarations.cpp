// Types, scalar constants and variables.
#include <algorithm>
#include <utility>

#include "sim/address_space.h"
#include "sim/ops/memory.h"
#include "sim/ops/ops.h"

namespace xetile::sim {
namespace {

using spv::Capability;
using spv::StorageClass;

constexpr uint32_t kMaxArrayBytes = 1U << 22;
constexpr uint32_t kMaxFrameBytes = 1U << 22;
constexpr uint32_t kMaxParameters = 255;
constexpr uint32_t kMaxVariables = Pointer::kMaxAllocations - kMaxParameters - 1;

void decodeVoid(Decoder& decoder) { decoder.defineType(decoder.literal(), {}); }

void decodeBool(Decoder& decoder) { decoder.defineType(decoder.literal(), Type::scalar(Kind::Bool, 1)); }

void decodeIntType(Decoder& decoder) {
  const uint32_t id = decoder.literal();
  const uint32_t bits = decoder.literal();
  if (bits != 8 && bits != 16 && bits != 32 && bits != 64) reject("no integer has ", bits, " bits");
  if (bits == 8) decoder.require(Capability::Int8);
  if (bits == 16) decoder.require(Capability::Int16);
  if (bits == 64) decoder.require(Capability::Int64);
  if (decoder.literal() != 0) reject("the signedness must be 0 in a kernel");
  decoder.defineType(id, Type::scalar(Kind::Int, bits));
}

void decodeFloatType(Decoder& decoder) {
  const uint32_t id = decoder.literal();
  const uint32_t bits = decoder.literal();
  if (bits != 16 && bits != 32 && bits != 64) reject("no float has ", bits, " bits");
  if (bits == 16) decoder.require(Capability::Float16);
  if (bits == 64) decoder.require(Capability::Float64);
  decoder.defineType(id, Type::scalar(Kind::Float, bits));
}

void decodeVector(Decoder& decoder) {
  const uint32_t id = decoder.literal();
  const Type& component = decoder.type();
  const uint32_t length = decoder.literal();
  const bool isScalar = component.kind == Kind::Bool || component.kind == Kind::Int || component.kind == Kind::Float;
  const bool isLong = length == 8 || length == 16;
  if (!isScalar || (!isLong && (length < 2 || length > 4))) reject("no vector holds ", length, " of ", component);
  if (isLong) decoder.require(Capability::Vector16);
  decoder.defineType(id, Type::vector(component, length));
}

void decodeArray(Decoder& decoder) {
  const uint32_t id = decoder.literal();
  const Type& element = decoder.type();
  const uint64_t length = decoder.constant();
  if (element.size == 0 || length == 0) reject("no array holds ", length, " of ", element);
  if (length > kMaxArrayBytes / element.size) unsupported("arrays of over ", kMaxArrayBytes, " bytes");
  decoder.defineType(id, Type::array(element, static_cast<uint32_t>(length)));
}

void decodeStruct(Decoder& decoder) {
  const uint32_t id = decoder.literal();
  const Type& member = decoder.type();
  if (!decoder.hasOperand() || &decoder.type() != &member || decoder.hasOperand() || !member.holds(Kind::Int)) {
    unsupported("structures other than the pairs that extended integer arithmetic gives");
  }
  Type pair = Type::array(member, 2);
  pair.kind = Kind::Struct;
  decoder.defineType(id, std::move(pair));
}

void decodePointer(Decoder& decoder) {
  const uint32_t id = decoder.literal();
  const auto storage = static_cast<StorageClass>(decoder.literal());
  if (nameOf(storage) == nullptr) unsupported("storage class ", static_cast<uint32_t>(storage));
  decoder.defineType(id, Type::pointer(storage, decoder.type()));
}

void decodeFunctionType(Decoder& decoder) {
  const uint32_t id = decoder.literal();
  Type type{.kind = Kind::Function, .element = &decoder.type()};
  while (decoder.hasOperand()) type.parameters.push_back(&decoder.type());
  if (type.parameters.size() > kMaxParameters) reject("a function takes at most ", kMaxParameters, " parameters");
  decoder.defineType(id, std::move(type));
}

template <bool truth>
void decodeTruth(Decoder& decoder) {
  const Result result = decoder.result();
  if (result.type.kind != Kind::Bool) reject("the result must be bool, and is ", result.type);
  decoder.defineConstant(result, truth);
}

void decodeConstant(Decoder& decoder) {
  const Result result = decoder.result();
  if (result.type.kind != Kind::Int && result.type.kind != Kind::Float) {
    reject("the result must be a number, and is ", result.type);
  }
  uint64_t bits = decoder.literal();
  if (result.type.bits == 64) bits |= uint64_t{decoder.literal()} << 32;
  if (bits > lowBits(result.type.bits)) reject("the bits above those of ", result.type, " must be 0");
  decoder.defineConstant(result, bits);
}

const BuiltIn& builtInOf(const Decoder& decoder, const Result& variable) {
  const auto found = decoder.preamble.builtIns.find(variable.id);
  if (found == decoder.preamble.builtIns.end()) reject("an Input variable must be decorated with BuiltIn");
  const BuiltIn& builtIn = describe(found->second);
  const Type& type = *variable.type.element;
  if (!type.holds(Kind::Int, builtIn.bits, builtIn.components)) reject("this built-in cannot be ", type);
  return builtIn;
}

uint32_t placeInConstantData(Decoder& decoder, const Type& type) {
  if (!decoder.hasOperand()) reject("a UniformConstant variable must have an initializer");
  const Value initializer = decoder.value(type);
  Kernel& kernel = decoder.kernel;
  const size_t start = kernel.constantData.size();
  if (type.size > kMaxFrameBytes - start) unsupported("over ", kMaxFrameBytes, " bytes of constant data");
  kernel.constantData.resize(start + type.size);
  const uint32_t parts = type.rowsPerComponent();
  for (uint32_t row = 0; row < type.rows(); ++row) {
    const auto constant = std::ranges::lower_bound(kernel.constants, initializer.rows[row], {}, &Kernel::Constant::row);
    if (constant == kernel.constants.end() || constant->row != initializer.rows[row])
      unsupported("initializers with undefined parts");
    const size_t offset = start + type.offsetOf(row / parts) + row % parts * sizeof constant->bits;
    std::memcpy(&kernel.constantData[offset], &constant->bits, type.componentBytes() / parts);
  }
  return static_cast<uint32_t>(start);
}

uint32_t placeInFrame(Kernel& kernel, const Variable& variable) {
  if (variable.type->size > kMaxFrameBytes - kernel.frameBytes)
    unsupported("over ", kMaxFrameBytes, " bytes of variables");
  return std::exchange(kernel.frameBytes, kernel.frameBytes + variable.type->size);
}

uint32_t placeInSlm(Decoder& decoder, const Variable& variable) {
  const uint64_t start = (uint64_t{decoder.kernel.slmBytes} + variable.alignment - 1) & -uint64_t{variable.alignment};
  const uint64_t end = start + variable.type->size;
  if (end > decoder.target.slmBytes) {
    reject("it brings SLM to ", end, " bytes, and the target ", decoder.target.name, " has ", decoder.target.slmBytes);
  }
  decoder.kernel.slmBytes = static_cast<uint32_t>(end);
  return static_cast<uint32_t>(start);
}

/// Runs once the entry point has been read. What only other entry points use takes no room in this one.
void placeGlobal(Decoder& decoder, Variable& variable) {
  variable.isUsed = decoder.outline.usesGlobal[variable.id];
  const bool belongsInInterface = variable.storage == StorageClass::Input || decoder.preamble.minorVersion >= 4;
  if (decoder.preamble.interface.contains(variable.id)) {
    if (!belongsInInterface)
      reject("an entry point that lists a ", nameOf(variable.storage), " variable needs SPIR-V 1.4");
  } else if (variable.isUsed && belongsInInterface) {
    reject("the entry point uses this variable, and does not list it");
  }
  if (!variable.isUsed) return;
  if (variable.storage == StorageClass::Workgroup) variable.offset = placeInSlm(decoder, variable);
  if (variable.storage == StorageClass::Input) variable.offset = placeInFrame(decoder.kernel, variable);
}

void decodeVariable(Decoder& decoder) {
  const Result result = decoder.result();
  const auto storage = static_cast<StorageClass>(decoder.literal());
  if (!result.type.pointsInto(storage) || result.type.element->size == 0) {
    reject("a variable of this storage class cannot be ", result.type);
  }
  const bool isLocal = storage == StorageClass::Function;
  if (storage == StorageClass::CrossWorkgroup) unsupported(nameOf(storage), " variables");
  if (isLocal != (decoder.scope == Scope::Block)) reject("only Function variables belong in a function, and all do");

  Kernel& kernel = decoder.kernel;
  const Type& pointee = *result.type.element;
  if (kernel.variables.size() == kMaxVariables) unsupported("over ", kMaxVariables, " variables");
  Variable variable{result.id, &pointee, storage, pointee.alignment, 0};
  if (storage == StorageClass::Input) variable.builtIn = &builtInOf(decoder, result);
  if (const auto found = decoder.preamble.alignments.find(result.id); found != decoder.preamble.alignments.end()) {
    variable.alignment = std::max(variable.alignment, found->second);
  }
  if (storage == StorageClass::Workgroup && decoder.hasOperand())
    reject("a Workgroup variable cannot have an initializer");
  if (storage == StorageClass::UniformConstant) variable.offset = placeInConstantData(decoder, pointee);
  if (isLocal) {
    variable.offset = placeInFrame(kernel, variable);
  } else {
    decoder.outline.usesGlobal[result.id] = false;
    decoder.defer(
        [&decoder, index = kernel.variables.size()] { placeGlobal(decoder, decoder.kernel.variables[index]); });
  }
  const Value pointer = decoder.defineConstant(result, Pointer::toVariable(kernel.variables.size()).bits());
  kernel.variables.push_back(variable);
  if (isLocal && decoder.hasOperand()) emitStore(decoder, pointer, decoder.value(pointee));
}

}  // namespace

OpFamily declarationOps() {
  return {
      {Op::TypeVoid, "OpTypeVoid", decodeVoid, Placement::Module},
      {Op::TypeBool, "OpTypeBool", decodeBool, Placement::Module},
      {Op::TypeInt, "OpTypeInt", decodeIntType, Placement::Module},
      {Op::TypeFloat, "OpTypeFloat", decodeFloatType, Placement::Module},
      {Op::TypeVector, "OpTypeVector", decodeVector, Placement::Module},
      {Op::TypeArray, "OpTypeArray", decodeArray, Placement::Module},
      {Op::TypeStruct, "OpTypeStruct", decodeStruct, Placement::Module},
      {Op::TypePointer, "OpTypePointer", decodePointer, Placement::Module},
      {Op::TypeFunction, "OpTypeFunction", decodeFunctionType, Placement::Module},
      {Op::ConstantTrue, "OpConstantTrue", decodeTruth<true>, Placement::Module},
      {Op::ConstantFalse, "OpConstantFalse", decodeTruth<false>, Placement::Module},
      {Op::Constant, "OpConstant", decodeConstant, Placement::Module},
      {Op::ConstantNull, "OpConstantNull", [](Decoder& decoder) { decoder.defineNull(decoder.result()); },
       Placement::Module},
      {Op::Undef, "OpUndef", [](Decoder& decoder) { decoder.defineUndefined(decoder.result()); },
       Placement::ModuleOrBlock},
      {Op::Variable, "OpVariable", decodeVariable, Placement::ModuleOrBlock},
  };
}

}  // namespace xetile::sim
