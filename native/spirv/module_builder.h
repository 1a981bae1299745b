#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "spirv/spec.h"

namespace xetile::spirv {

using Id = uint32_t;
using Words = std::vector<uint32_t>;

template <class Enum>
constexpr uint32_t word(Enum value) {
  return static_cast<uint32_t>(value);
}

/// Assembles a module of one kernel. Types and constants are made once, and bring the capabilities that they need.
class ModuleBuilder {
 public:
  ModuleBuilder();

  void require(spv::Capability capability, const char* extension = nullptr);

  Id boolType();
  Id intType(uint32_t bits);
  Id floatType(uint32_t bits);
  /// A count of 1 gives the component type.
  Id vectorType(Id component, int64_t count);
  Id arrayType(Id element, int64_t count);
  Id pointerType(spv::StorageClass storage, Id pointee);

  /// Of a scalar type, from its bits.
  Id constant(Id type, uint64_t bits);
  Id i32(int64_t value) { return constant(intType(32), static_cast<uint32_t>(value)); }
  Id i64(int64_t value) { return constant(intType(64), static_cast<uint64_t>(value)); }
  Id vectorConstant(const std::vector<Id>& components);

  Id parameter(Id type);
  /// A pointer to private memory.
  Id variable(Id type);
  /// A pointer to a new buffer of shared local memory, aligned as tensors are.
  Id sharedBytes(int64_t count);
  /// Reads a built-in variable.
  Id builtIn(spv::BuiltIn which, Id type);

  Id op(spv::Op code, Id type, const Words& operands);
  /// An instruction without a result.
  void effect(spv::Op code, const Words& operands);
  Id openCl(spv::OpenClStd instruction, Id type, Words operands);
  /// Of the type of `lhs`.
  Id binary(spv::Op code, Id lhs, Id rhs) { return op(code, typeOf(lhs), {lhs, rhs}); }
  Id test(spv::Op code, Id lhs, Id rhs) { return op(code, boolType(), {lhs, rhs}); }
  /// A condition of 0 always holds.
  Id both(Id one, Id other) { return one == 0 || other == 0 ? one + other : test(spv::Op::LogicalAnd, one, other); }
  Id select(Id condition, Id whenTrue, Id whenFalse);
  /// These do nothing to a value that has the type already.
  Id bitcast(Id value, Id type) { return typeOf(value) == type ? value : op(spv::Op::Bitcast, type, {value}); }
  Id resize(Id integer, Id type, bool isSigned = false);
  /// Of a scalar.
  Id load(Id type, Id pointer);
  void store(Id pointer, Id value);
  /// Emits `body` for the lanes in which `condition` holds, which if that is 0 is all of them.
  void guarded(Id condition, const std::function<void()>& body);
  Id guarded(Id condition, Id otherwise, const std::function<Id()>& body);
  /// These treat a scalar as a vector of one.
  Id construct(const std::vector<Id>& components);
  Id extract(Id vector, int64_t component);

  Id typeOf(Id value) const { return ids_[value].type; }
  /// Of a scalar type.
  uint32_t bitsOf(Id type) const { return ids_[type].bits; }
  bool isFloat(Id type) const { return ids_[type].isFloat; }

  Id newLabel() { return newId(0); }
  void beginBlock(Id label);
  Id currentBlock() const { return currentBlock_; }
  /// An OpPhi whose second edge is given later, to `closePhi`.
  Id openPhi(Id firstValue);
  void closePhi(Id phi, Id firstBlock, Id secondValue, Id secondBlock);

  /// The number of words of code so far.
  size_t codeSize() const { return code_.size(); }

  struct Module {
    Words words;
    /// Where in `words` the code that `codeSize` counts begins.
    size_t codeOffset;
  };
  Module finish(const std::string& name, uint32_t groupSize, uint32_t subgroupSize) &&;

 private:
  struct IdInfo {
    Id type = 0;
    /// Of a scalar type.
    uint32_t bits = 0;
    bool isFloat = false;
    /// Of a vector type.
    Id component = 0;
    /// Of an open phi: where it is in the code.
    size_t position = 0;
  };

  Id newId(Id type);
  /// A type if `type` is 0, else a constant.
  Id declare(spv::Op code, Id type, const Words& operands);

  std::vector<IdInfo> ids_;
  std::set<spv::Capability> capabilities_;
  std::set<std::string> extensions_;
  std::map<Words, Id> declared_;
  std::map<spv::BuiltIn, Id> builtIns_;
  std::vector<Id> parameters_;
  Words decorations_;
  Words declarations_;
  Words variables_;
  Words code_;
  Id openClSet_;
  Id entryBlock_;
  Id currentBlock_;
};

}  // namespace xetile::spirv
