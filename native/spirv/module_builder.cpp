#include "spirv/module_builder.h"

#include "support/error.h"
#include "support/memory.h"

namespace xetile::spirv {
namespace {

using spv::Capability;
using spv::Op;

/// The oldest version with a required sub-group size that every driver reads.
constexpr uint32_t kVersion = 0x00010200;
constexpr size_t kMostInstructionWords = 0xffff;

void append(Words& section, const Words& words) { section.insert(section.end(), words.begin(), words.end()); }

void append(Words& section, Op code, const Words& head, const Words& tail = {}) {
  const size_t length = 1 + head.size() + tail.size();
  if (length > kMostInstructionWords) fail(code::kUnsupported, "A name or a parameter list is too long for SPIR-V.");
  section.push_back(static_cast<uint32_t>(length) << 16 | word(code));
  append(section, head);
  append(section, tail);
}

Words literal(const std::string& text) {
  Words words(text.size() / 4 + 1);
  for (size_t n = 0; n < text.size(); ++n) words[n / 4] |= uint32_t{static_cast<uint8_t>(text[n])} << (n % 4 * 8);
  return words;
}

}  // namespace

ModuleBuilder::ModuleBuilder()
    : ids_(1),
      capabilities_{Capability::Addresses, Capability::Kernel, Capability::SubgroupDispatch},
      openClSet_(newId(0)),
      entryBlock_(newLabel()),
      currentBlock_(entryBlock_) {}

void ModuleBuilder::require(Capability capability, const char* extension) {
  capabilities_.insert(capability);
  if (extension != nullptr) extensions_.insert(extension);
}

Id ModuleBuilder::newId(Id type) {
  ids_.push_back({.type = type});
  return static_cast<Id>(ids_.size() - 1);
}

Id ModuleBuilder::declare(Op code, Id type, const Words& operands) {
  Words key{word(code), type};
  append(key, operands);
  const auto [entry, isNew] = declared_.try_emplace(std::move(key));
  if (isNew) {
    entry->second = newId(type);
    append(declarations_, code, type == 0 ? Words{entry->second} : Words{type, entry->second}, operands);
  }
  return entry->second;
}

Id ModuleBuilder::boolType() { return declare(Op::TypeBool, 0, {}); }

Id ModuleBuilder::intType(uint32_t bits) {
  if (bits != 32) require(bits == 8 ? Capability::Int8 : bits == 16 ? Capability::Int16 : Capability::Int64);
  const Id type = declare(Op::TypeInt, 0, {bits, 0});
  ids_[type].bits = bits;
  return type;
}

Id ModuleBuilder::floatType(uint32_t bits) {
  if (bits != 32) require(bits == 16 ? Capability::Float16 : Capability::Float64);
  const Id type = declare(Op::TypeFloat, 0, {bits});
  ids_[type].bits = bits;
  ids_[type].isFloat = true;
  return type;
}

Id ModuleBuilder::vectorType(Id component, int64_t count) {
  if (count == 1) return component;
  if (count >= 8) require(Capability::Vector16);
  const Id type = declare(Op::TypeVector, 0, {component, word(count)});
  ids_[type].component = component;
  return type;
}

Id ModuleBuilder::arrayType(Id element, int64_t count) { return declare(Op::TypeArray, 0, {element, i32(count)}); }

Id ModuleBuilder::pointerType(spv::StorageClass storage, Id pointee) {
  return declare(Op::TypePointer, 0, {word(storage), pointee});
}

Id ModuleBuilder::constant(Id type, uint64_t bits) {
  if (ids_[type].bits == 0) return declare(bits != 0 ? Op::ConstantTrue : Op::ConstantFalse, type, {});
  if (ids_[type].bits < 64) bits &= (uint64_t{1} << ids_[type].bits) - 1;
  return declare(Op::Constant, type, ids_[type].bits == 64 ? Words{word(bits), word(bits >> 32)} : Words{word(bits)});
}

Id ModuleBuilder::vectorConstant(const std::vector<Id>& components) {
  if (components.size() == 1) return components[0];
  return declare(Op::ConstantComposite, vectorType(typeOf(components[0]), std::ssize(components)), components);
}

Id ModuleBuilder::parameter(Id type) { return parameters_.emplace_back(newId(type)); }

Id ModuleBuilder::variable(Id type) {
  const Id pointer = pointerType(spv::StorageClass::Function, type);
  const Id result = newId(pointer);
  append(variables_, Op::Variable, {pointer, result, word(spv::StorageClass::Function)});
  return result;
}

Id ModuleBuilder::sharedBytes(int64_t count) {
  const Id pointer = pointerType(spv::StorageClass::Workgroup, arrayType(intType(8), count));
  const Id result = newId(pointer);
  append(declarations_, Op::Variable, {pointer, result, word(spv::StorageClass::Workgroup)});
  append(decorations_, Op::Decorate, {result, word(spv::Decoration::Alignment), word(kMemoryAlignment)});
  return result;
}

Id ModuleBuilder::builtIn(spv::BuiltIn which, Id type) {
  const auto [entry, isNew] = builtIns_.try_emplace(which);
  if (isNew) {
    const Id pointer = pointerType(spv::StorageClass::Input, type);
    entry->second = newId(pointer);
    append(declarations_, Op::Variable, {pointer, entry->second, word(spv::StorageClass::Input)});
    append(decorations_, Op::Decorate, {entry->second, word(spv::Decoration::BuiltIn), word(which)});
    append(decorations_, Op::Decorate, {entry->second, word(spv::Decoration::Constant)});
  }
  return op(Op::Load, type, {entry->second});
}

Id ModuleBuilder::op(Op code, Id type, const Words& operands) {
  const Id result = newId(type);
  append(code_, code, {type, result}, operands);
  return result;
}

void ModuleBuilder::effect(Op code, const Words& operands) { append(code_, code, operands); }

Id ModuleBuilder::openCl(spv::OpenClStd instruction, Id type, Words operands) {
  operands.insert(operands.begin(), {openClSet_, word(instruction)});
  return op(Op::ExtInst, type, operands);
}

Id ModuleBuilder::select(Id condition, Id whenTrue, Id whenFalse) {
  return op(Op::Select, typeOf(whenTrue), {condition, whenTrue, whenFalse});
}

Id ModuleBuilder::resize(Id integer, Id type, bool isSigned) {
  return typeOf(integer) == type ? integer : op(isSigned ? Op::SConvert : Op::UConvert, type, {integer});
}

Id ModuleBuilder::load(Id type, Id pointer) {
  return op(Op::Load, type, {pointer, word(spv::MemoryAccess::Aligned), bitsOf(type) / 8});
}

void ModuleBuilder::store(Id pointer, Id value) {
  effect(Op::Store, {pointer, value, word(spv::MemoryAccess::Aligned), bitsOf(typeOf(value)) / 8});
}

void ModuleBuilder::guarded(Id condition, const std::function<void()>& body) {
  if (condition == 0) return body();
  const Id inside = newLabel();
  const Id after = newLabel();
  effect(Op::BranchConditional, {condition, inside, after});
  beginBlock(inside);
  body();
  effect(Op::Branch, {after});
  beginBlock(after);
}

Id ModuleBuilder::guarded(Id condition, Id otherwise, const std::function<Id()>& body) {
  if (condition == 0) return body();
  const Id before = currentBlock_;
  Id result = 0;
  Id last = 0;
  guarded(condition, [&] {
    result = body();
    last = currentBlock_;
  });
  const Id phi = openPhi(otherwise);
  closePhi(phi, before, result, last);
  return phi;
}

Id ModuleBuilder::construct(const std::vector<Id>& components) {
  if (components.size() == 1) return components[0];
  return op(Op::CompositeConstruct, vectorType(typeOf(components[0]), std::ssize(components)), components);
}

Id ModuleBuilder::extract(Id vector, int64_t component) {
  const Id type = ids_[typeOf(vector)].component;
  return type == 0 ? vector : op(Op::CompositeExtract, type, {vector, word(component)});
}

void ModuleBuilder::beginBlock(Id label) {
  effect(Op::Label, {label});
  currentBlock_ = label;
}

Id ModuleBuilder::openPhi(Id firstValue) {
  const Id phi = op(Op::Phi, typeOf(firstValue), {firstValue, 0, 0, 0});
  ids_[phi].position = code_.size() - 3;
  return phi;
}

void ModuleBuilder::closePhi(Id phi, Id firstBlock, Id secondValue, Id secondBlock) {
  uint32_t* edges = &code_[ids_[phi].position];
  edges[0] = firstBlock;
  edges[1] = secondValue;
  edges[2] = secondBlock;
}

ModuleBuilder::Module ModuleBuilder::finish(const std::string& name, uint32_t groupSize, uint32_t subgroupSize) && {
  const Id voidType = declare(Op::TypeVoid, 0, {});
  Words signature{voidType};
  for (const Id parameter : parameters_) signature.push_back(typeOf(parameter));
  const Id functionType = declare(Op::TypeFunction, 0, signature);
  const Id function = newId(voidType);

  Words words{spv::kMagic, kVersion, 0, word(ids_.size()), 0};
  for (const Capability capability : capabilities_) append(words, Op::Capability, {word(capability)});
  for (const std::string& extension : extensions_) append(words, Op::Extension, literal(extension));
  append(words, Op::ExtInstImport, {openClSet_}, literal("OpenCL.std"));
  append(words, Op::MemoryModel, {word(spv::AddressingModel::Physical64), word(spv::MemoryModel::OpenCL)});
  Words interface = literal(name);
  for (const auto& [which, variable] : builtIns_) interface.push_back(variable);
  append(words, Op::EntryPoint, {word(spv::ExecutionModel::Kernel), function}, interface);
  append(words, Op::ExecutionMode, {function, word(spv::ExecutionMode::LocalSize), groupSize, 1, 1});
  append(words, Op::ExecutionMode, {function, word(spv::ExecutionMode::SubgroupSize), subgroupSize});
  append(words, Op::ExecutionMode, {function, word(spv::ExecutionMode::ContractionOff)});
  append(words, decorations_);
  append(words, declarations_);

  append(words, Op::Function, {voidType, function, 0, functionType});
  for (const Id parameter : parameters_) append(words, Op::FunctionParameter, {typeOf(parameter), parameter});
  append(words, Op::Label, {entryBlock_});
  append(words, variables_);
  const size_t codeOffset = words.size();
  append(words, code_);
  append(words, Op::Return, {});
  append(words, Op::FunctionEnd, {});
  return {std::move(words), codeOffset};
}

}  // namespace xetile::spirv
