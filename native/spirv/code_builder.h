#pragma once

#include <functional>

#include "spirv/module_builder.h"
#include "spirv/schedule.h"

namespace xetile::spirv {

/// Builds one kernel's code. A value is computed once wherever that dominates its uses, and not at all if nothing uses
/// it, so selection may ask for whatever it needs without keeping track.
class CodeBuilder {
 public:
  explicit CodeBuilder(ModuleBuilder& module);

  ModuleBuilder& module() { return module_; }
  void require(spv::Capability capability, const char* extension = nullptr) { module_.require(capability, extension); }
  Id boolType() { return module_.boolType(); }
  Id intType(uint32_t bits) { return module_.intType(bits); }
  Id floatType(uint32_t bits) { return module_.floatType(bits); }
  Id vectorType(Id component, int64_t count) { return module_.vectorType(component, count); }
  Id pointerType(spv::StorageClass storage, Id pointee) { return module_.pointerType(storage, pointee); }
  Id constant(Id type, uint64_t bits) { return module_.constant(type, bits); }
  Id i32(int64_t value) { return constant(intType(32), static_cast<uint32_t>(value)); }
  Id i64(int64_t value) { return constant(intType(64), static_cast<uint64_t>(value)); }

  Id typeOf(Id value) const { return module_.info(value).type; }
  /// Of a scalar type.
  uint32_t bitsOf(Id type) const { return module_.info(type).bits; }
  bool isFloat(Id type) const { return module_.info(type).isFloat; }
  /// The bits of a scalar constant.
  std::optional<uint64_t> valueOf(Id value) const { return module_.info(value).value; }

  Id parameter(Id type);
  /// A pointer to private memory.
  Id variable(Id type);
  Id builtIn(spv::BuiltIn which, Id type);

  /// An instruction whose result depends on its operands alone.
  Id op(spv::Op code, Id type, const Words& operands);
  /// One that is neither shared, moved nor dropped.
  Id perform(spv::Op code, Id type, const Words& operands);
  /// One without a result.
  void effect(spv::Op code, const Words& operands);

  Id openCl(spv::OpenClStd instruction, Id type, const Words& operands);
  /// Of the type of `lhs`.
  Id binary(spv::Op code, Id lhs, Id rhs);
  Id add(Id lhs, Id rhs) { return binary(spv::Op::IAdd, lhs, rhs); }
  Id times(Id lhs, Id rhs) { return binary(spv::Op::IMul, lhs, rhs); }
  /// A condition of 0 always holds. Only `check` gives one.
  Id test(spv::Op code, Id lhs, Id rhs) { return op(code, boolType(), {lhs, rhs}); }
  Id check(spv::Op code, Id lhs, Id rhs);
  Id both(Id one, Id other) { return one == 0 || other == 0 ? one + other : test(spv::Op::LogicalAnd, one, other); }
  Id select(Id condition, Id whenTrue, Id whenFalse);
  /// These do nothing to a value that has the type already.
  Id bitcast(Id value, Id type);
  Id resize(Id integer, Id type, bool isSigned = false);
  /// These treat a scalar as a vector of one.
  Id construct(const Words& components);
  Id extract(Id vector, int64_t component);

  Id advance(Id pointer, Id elements);
  Id addressOf(Id pointer) { return op(spv::Op::ConvertPtrToU, intType(64), {pointer}); }
  /// An alignment of 0 is that of the scalar type.
  Id load(Id type, Id pointer, int64_t alignment = 0);
  void store(Id pointer, Id value, int64_t alignment = 0);

  /// Runs `body` in the lanes in which `condition` holds.
  void guarded(Id condition, const std::function<void()>& body);
  Id guarded(Id condition, Id otherwise, const std::function<Id()>& body);
  using Arm = std::function<Words()>;
  /// Runs one arm, and gives its values.
  Words branch(Id condition, const Arm& whenTrue, const Arm& whenFalse);

  Id newLabel() { return module_.newId(0); }
  /// `dominator` is a block that every way to this one passes, and the current block or one that dominates it.
  void beginBlock(Id label, Id dominator);
  Id currentBlock() const { return dominators_.back().label; }
  /// An OpPhi whose second edge is given later, to `closePhi`.
  Id openPhi(Id firstValue);
  void closePhi(Id phi, Id firstBlock, Id secondValue, Id secondBlock);

  /// The code that follows is for this op.
  void markOrigin(uint32_t ordinal) { origin_ = ordinal; }
  size_t codeSize() const { return code_.size(); }

  Function finish() &&;

 private:
  struct Dominator {
    Id label;
    /// The entries of `computed_` that it made.
    std::vector<std::map<Words, Id>::iterator> values;
  };

  ModuleBuilder& module_;
  Function function_;
  Words variables_;
  Words code_;
  std::vector<Instruction> instructions_;
  std::optional<uint32_t> origin_;
  /// From the entry block to the current one.
  std::vector<Dominator> dominators_;
  std::map<Words, Id> computed_;
  /// For each phi, where its edges are in the code.
  std::map<Id, size_t> phis_;
};

}  // namespace xetile::spirv
