#include "spirv/module_builder.h"

#include "support/memory.h"

namespace xetile::spirv {
namespace {

using spv::Capability;
using spv::Op;

/// The oldest version with a required sub-group size that every driver reads.
constexpr uint32_t kVersion = 0x00010200;

Words literal(const std::string& text) {
  Words words(text.size() / 4 + 1);
  for (size_t n = 0; n < text.size(); ++n) words[n / 4] |= uint32_t{static_cast<uint8_t>(text[n])} << (n % 4 * 8);
  return words;
}

}  // namespace

ModuleBuilder::ModuleBuilder()
    : ids_(1),
      capabilities_{Capability::Addresses, Capability::Kernel, Capability::SubgroupDispatch},
      openClSet_(newId(0)) {}

void ModuleBuilder::require(Capability capability, const char* extension) {
  capabilities_.insert(capability);
  if (extension != nullptr) extensions_.insert(extension);
}

void ModuleBuilder::decorate(Id id, spv::Decoration decoration, const Words& literals) {
  append(decorations_, Op::Decorate, {id, word(decoration)}, literals);
}

void ModuleBuilder::controlCache(Id pointer, spv::Decoration decoration, uint32_t level, uint32_t control) {
  append(cacheControls_, Op::Decorate, {pointer, word(decoration), level, control});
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

Id ModuleBuilder::arrayType(Id element, int64_t count) {
  return declare(Op::TypeArray, 0, {element, constant(intType(32), count)});
}

Id ModuleBuilder::pointerType(spv::StorageClass storage, Id pointee) {
  return declare(Op::TypePointer, 0, {word(storage), pointee});
}

Id ModuleBuilder::constant(Id type, uint64_t bits) {
  const uint32_t width = ids_[type].bits;
  if (width == 0) return declare(bits != 0 ? Op::ConstantTrue : Op::ConstantFalse, type, {});
  if (width < 64) bits &= (uint64_t{1} << width) - 1;
  const Id id = declare(Op::Constant, type, width == 64 ? Words{word(bits), word(bits >> 32)} : Words{word(bits)});
  ids_[id].value = bits;
  return id;
}

Id ModuleBuilder::vectorConstant(const Words& components) {
  if (components.size() == 1) return components[0];
  const Id id =
      declare(Op::ConstantComposite, vectorType(ids_[components[0]].type, std::ssize(components)), components);
  ids_[id].components = components;
  return id;
}

Id ModuleBuilder::globalVariable(spv::StorageClass storage, Id type) {
  const Id pointer = pointerType(storage, type);
  const Id variable = newId(pointer);
  append(declarations_, Op::Variable, {pointer, variable, word(storage)});
  return variable;
}

Id ModuleBuilder::sharedBytes(int64_t count) {
  const Id variable = globalVariable(spv::StorageClass::Workgroup, arrayType(intType(8), count));
  decorate(variable, spv::Decoration::Alignment, {word(kMemoryAlignment)});
  return variable;
}

Id ModuleBuilder::builtInVariable(spv::BuiltIn which, Id type) {
  Id& variable = builtIns_[which];
  if (variable == 0) {
    variable = globalVariable(spv::StorageClass::Input, type);
    decorate(variable, spv::Decoration::BuiltIn, {word(which)});
    decorate(variable, spv::Decoration::Constant);
  }
  return variable;
}

Id ModuleBuilder::openFunction(Words& section, Id resultType, const Words& parameters) {
  Words signature{resultType};
  for (const Id parameter : parameters) signature.push_back(ids_[parameter].type);
  const Id functionType = declare(Op::TypeFunction, 0, signature);
  const Id function = newId(resultType);
  append(section, Op::Function, {resultType, function, 0, functionType});
  for (const Id parameter : parameters) append(section, Op::FunctionParameter, {ids_[parameter].type, parameter});
  return function;
}

Id ModuleBuilder::import(const std::string& name, Id resultType, const Words& parameterTypes) {
  Id& function = imported_[name];
  if (function == 0) {
    require(Capability::Linkage);
    Words parameters;
    for (const Id type : parameterTypes) parameters.push_back(newId(type));
    function = openFunction(imports_, resultType, parameters);
    append(imports_, Op::FunctionEnd, {});
    decorate(function, spv::Decoration::LinkageAttributes, join({literal(name), {word(spv::LinkageType::Import)}}));
  }
  return function;
}

void ModuleBuilder::addKernel(const std::string& name, uint32_t groupSize, uint32_t subgroupSize,
                              const Function& function) {
  const Id id = openFunction(functions_, declare(Op::TypeVoid, 0, {}), function.parameters);
  for (const auto& [position, ordinal] : function.opsByWord) opsByWord_[functions_.size() + position] = ordinal;
  append(functions_, function.code);
  append(functions_, Op::FunctionEnd, {});

  append(entryPoints_, Op::EntryPoint, {word(spv::ExecutionModel::Kernel), id},
         join({literal(name), {function.builtIns.begin(), function.builtIns.end()}}));
  append(executionModes_, Op::ExecutionMode, {id, word(spv::ExecutionMode::LocalSize), groupSize, 1, 1});
  append(executionModes_, Op::ExecutionMode, {id, word(spv::ExecutionMode::SubgroupSize), subgroupSize});
  append(executionModes_, Op::ExecutionMode, {id, word(spv::ExecutionMode::ContractionOff)});
}

ModuleBuilder::Module ModuleBuilder::finish() && {
  if (!cacheControls_.empty() && (capabilities_.contains(Capability::Subgroup2DBlockIOINTEL) ||
                                  capabilities_.contains(Capability::SubgroupMatrixMultiplyAccumulateINTEL))) {
    require(Capability::CacheControlsINTEL, "SPV_INTEL_cache_controls");
    append(decorations_, cacheControls_);
  }
  Module module{{spv::kMagic, kVersion, 0, word(ids_.size()), 0}, {}};
  Words& words = module.words;
  for (const Capability capability : capabilities_) append(words, Op::Capability, {word(capability)});
  for (const std::string& extension : extensions_) append(words, Op::Extension, literal(extension));
  append(words, Op::ExtInstImport, {openClSet_}, literal("OpenCL.std"));
  append(words, Op::MemoryModel, {word(spv::AddressingModel::Physical64), word(spv::MemoryModel::OpenCL)});
  append(words, join({entryPoints_, executionModes_, decorations_, declarations_, imports_}));
  for (const auto& [position, ordinal] : opsByWord_) module.opsByWord.emplace(words.size() + position, ordinal);
  append(words, functions_);
  return module;
}

}  // namespace xetile::spirv
