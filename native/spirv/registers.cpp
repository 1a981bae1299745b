#include "spirv/registers.h"

#include <algorithm>
#include <unordered_set>

#include "program/uses.h"

namespace xetile::spirv {
namespace {

/// Walks backwards, keeping the set of vectors that are still to be used.
class Liveness {
 public:
  Liveness(const Program& program, const Target& target) : program_(program), target_(target), uses_(program) {}

  RegisterNeed need() const { return {(peak_ + target_.registerBytes - 1) / target_.registerBytes, peakOp_}; }

  void visit(const Block& block) {
    for (const ValueId value : block.yields) use(value);
    for (size_t position = block.ops.size(); position-- > 0;) {
      const Op& op = block.ops[position];
      for (const ValueId value : op.results) define(value);
      for (const Block& region : op.regions) visit(region);
      for (const auto& group : op.operands) {
        for (const ValueId value : group) use(value);
      }
      if (bytes_ > peak_) peakOp_ = op.ordinal;
      peak_ = std::max(peak_, bytes_);
    }
    for (const ValueId value : block.arguments) define(value);
  }

 private:
  int64_t bytesOf(ValueId value) const {
    const Type& type = program_.typeOf(value);
    if (type.kind != TypeKind::Vector) return 0;
    if (const Op* op = uses_.definer(value)) {
      // Instructions read these in place.
      if (op->code == Opcode::ArithConstant && op->isSplat(0)) return 0;
      if (op->code == Opcode::Broadcast || op->code == Opcode::VectorBroadcast) return bytesOf(op->operand(0));
    }
    // One column is dealt to the lanes. More take whole rows of lanes.
    const auto [rows, columns] = type.matrix();
    const int64_t lanes = columns == 1 ? 1 : target_.subgroupSize;
    return rows * ((columns + lanes - 1) / lanes * lanes) * byteSize(type.element);
  }
  void use(ValueId value) {
    if (live_.insert(value).second) bytes_ += bytesOf(value);
  }
  void define(ValueId value) {
    if (live_.erase(value) != 0) bytes_ -= bytesOf(value);
  }

  const Program& program_;
  const Target& target_;
  Uses uses_;
  std::unordered_set<ValueId> live_;
  int64_t bytes_ = 0;
  int64_t peak_ = 0;
  uint32_t peakOp_ = 0;
};

}  // namespace

RegisterNeed estimateRegisters(const Program& program, const Target& target) {
  Liveness liveness(program, target);
  liveness.visit(program.body);
  return liveness.need();
}

}  // namespace xetile::spirv
