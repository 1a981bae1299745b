#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>

#include "spirv/words.h"

namespace xetile::spirv {

/// A kernel's body, which CodeBuilder makes.
struct Function {
  std::vector<Id> parameters;
  std::set<Id> builtIns;
  /// From the first label to the return.
  Words code;
  /// From the first word of each stretch of code to the ordinal of the op that it was selected for.
  std::map<size_t, uint32_t> opsByWord;
};

/// Assembles all of a module but its code. Types and constants are made once, and bring the capabilities that they
/// need.
class ModuleBuilder {
 public:
  struct IdInfo {
    Id type = 0;
    /// Of a scalar type.
    uint32_t bits = 0;
    bool isFloat = false;
    /// Of a vector type.
    Id component = 0;
    /// Of a scalar constant.
    std::optional<uint64_t> value{};
    /// Of a vector that was put together from scalars.
    Words components{};
    /// Of a bitcast or an extracted component: what it was taken from.
    Id uncast = 0;
    Id whole = 0;
  };

  ModuleBuilder();

  void require(spv::Capability capability, const char* extension = nullptr);
  void decorate(Id id, spv::Decoration decoration, const Words& literals = {});

  /// Kept only in a module with block IO or DPAS, since any other must load on drivers that predate cache controls.
  void controlCache(Id pointer, spv::Decoration decoration, uint32_t level, uint32_t control);

  Id newId(Id type);
  size_t idBound() const { return ids_.size(); }
  IdInfo& info(Id id) { return ids_[id]; }
  Id openClSet() const { return openClSet_; }

  Id boolType();
  Id intType(uint32_t bits);
  Id floatType(uint32_t bits);
  /// A count of 1 gives the component type.
  Id vectorType(Id component, int64_t count);
  Id arrayType(Id element, int64_t count);
  Id pointerType(spv::StorageClass storage, Id pointee);

  /// Of a scalar type, from its bits.
  Id constant(Id type, uint64_t bits);
  Id vectorConstant(const Words& components);

  /// A pointer to a new buffer of shared local memory, aligned as tensors are.
  Id sharedBytes(int64_t count);
  Id builtInVariable(spv::BuiltIn which, Id type);
  /// A function of the driver's library, by its mangled name.
  Id import(const std::string& name, Id resultType, const Words& parameterTypes);

  void addKernel(const std::string& name, uint32_t groupSize, uint32_t subgroupSize, const Function& function);

  struct Module {
    Words words;
    std::map<size_t, uint32_t> opsByWord;
  };
  Module finish() &&;

 private:
  /// A type if `type` is 0, else a constant.
  Id declare(spv::Op code, Id type, const Words& operands);
  Id globalVariable(spv::StorageClass storage, Id type);
  /// Appends a function's first instructions to `section`.
  Id openFunction(Words& section, Id resultType, const Words& parameters);

  std::vector<IdInfo> ids_;
  std::set<spv::Capability> capabilities_;
  std::set<std::string> extensions_;
  std::map<Words, Id> declared_;
  std::map<spv::BuiltIn, Id> builtIns_;
  std::map<std::string, Id> imported_;
  Id openClSet_;

  Words entryPoints_;
  Words executionModes_;
  Words decorations_;
  Words cacheControls_;
  Words declarations_;
  Words imports_;
  Words functions_;
  /// By word of `functions_`.
  std::map<size_t, uint32_t> opsByWord_;
};

}  // namespace xetile::spirv
