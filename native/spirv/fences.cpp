#include "spirv/fences.h"

#include <algorithm>
#include <set>

#include "program/signature.h"
#include "program/uses.h"

namespace xetile::spirv {
namespace {

class FenceFinder {
 public:
  FenceFinder(const Program& program, const std::vector<Facts>& facts)
      : program_(program), facts_(facts), uses_(program), fences_(program.opCount) {}

  std::vector<bool> find() && {
    visit(program_.body);
    return std::move(fences_);
  }

 private:
  static constexpr ValueId kAnywhere = UINT32_MAX;

  struct Access {
    ValueId root;
    bool writes;

    auto operator<=>(const Access&) const = default;
    bool conflictsWith(Access other) const {
      return (writes || other.writes) && (root == other.root || root == kAnywhere || other.root == kAnywhere);
    }
  };

  bool isReference(ValueId value) const {
    return program_.typeOf(value).kind == TypeKind::Tile || program_.typeOf(value).kind == TypeKind::Memref;
  }

  /// The parameter or the allocation under a tile or memref.
  ValueId rootOf(ValueId value) const {
    while (isReference(value)) {
      const Op* definer = facts_[value].origin != nullptr ? facts_[value].origin : uses_.definer(value);
      if (definer == nullptr) return uses_.home(value) == &program_.body ? value : kAnywhere;
      if (definer->code == Opcode::MemrefAlloc) return value;
      if (!definer->regions.empty()) break;
      value = definer->operand(0);
    }
    return kAnywhere;
  }

  std::optional<Access> accessOf(const Op& op) const {
    const Effect effect = signatureOf(op).effect;
    if (effect != Effect::Read && effect != Effect::Write) return std::nullopt;
    return Access{rootOf(op.operand(effect == Effect::Write ? 1 : 0)), effect == Effect::Write};
  }

  void visit(const Block& block) {
    for (const Op& op : block.ops) {
      if (op.code == Opcode::GpuBarrier) pending_.clear();
      if (const std::optional<Access> access = accessOf(op)) {
        fences_[op.ordinal] =
            std::ranges::any_of(pending_, [&](Access earlier) { return access->conflictsWith(earlier); });
        if (fences_[op.ordinal]) pending_.clear();
        pending_.insert(*access);
      }
      visitRegions(op);
    }
  }

  void visitRegions(const Op& op) {
    // An earlier trip of a loop may have done any of its accesses.
    for (const Block& region : op.regions) {
      forEachOp(region, [&](const Op& inner) {
        if (const std::optional<Access> access = accessOf(inner); access && op.code != Opcode::ScfIf)
          pending_.insert(*access);
      });
    }
    // A region may not run, so a fence in it settles nothing for what follows.
    for (const Block& region : op.regions) {
      const std::set<Access> before = pending_;
      visit(region);
      pending_.insert(before.begin(), before.end());
    }
  }

  const Program& program_;
  const std::vector<Facts>& facts_;
  Uses uses_;
  std::set<Access> pending_;
  std::vector<bool> fences_;
};

/// A fence waits for every access in flight, which would undo a kernel's loading ahead.
class BarrierSorter {
 public:
  explicit BarrierSorter(const Program& program) : program_(program), uses_(program), isLocal_(program.opCount) {}

  std::vector<bool> sort() && {
    visit(program_.body);
    return std::move(isLocal_);
  }

 private:
  bool touchesGlobalMemory(const Op& op, Effect effect) const {
    return signatureOf(op).effect == effect && !program_.typeOf(op.operand(effect == Effect::Write ? 1 : 0)).inSlm;
  }

  bool writesGlobalMemory(const Op& op) const {
    bool writes = touchesGlobalMemory(op, Effect::Write);
    for (const Block& region : op.regions)
      forEachOp(region, [&](const Op& inner) { writes = writes || touchesGlobalMemory(inner, Effect::Write); });
    return writes;
  }

  /// The ordinal of a store that cannot do without the whole of a load's value, by when the load is sure to be done.
  uint32_t doneBy(const Op& load) const {
    constexpr Opcode kTakingAll[] = {Opcode::TilePack, Opcode::TileUnpack, Opcode::ArithExtf, Opcode::ArithTruncf};
    for (const Op* op = &load; op->results.size() == 1;) {
      const Uses::Use* use = uses_.soleUse(op->result());
      if (use == nullptr || use->op == nullptr) break;
      op = use->op;
      if (op->code == Opcode::StoreTile) return op->ordinal;
      if (std::ranges::count(kTakingAll, op->code) == 0) break;
    }
    return UINT32_MAX;
  }

  bool isFollowedByBarrier(const Block& block, size_t position) const {
    for (size_t next = position + 1; next < block.ops.size() && !writesGlobalMemory(block.ops[next]); ++next) {
      if (block.ops[next].code == Opcode::GpuBarrier) return true;
    }
    return false;
  }

  void visit(const Block& block) {
    for (size_t position = 0; position < block.ops.size(); ++position) {
      const Op& op = block.ops[position];
      // A write must not overtake another subgroup's load, but the last barrier before it can see to that.
      if (op.code == Opcode::GpuBarrier)
        isLocal_[op.ordinal] = !hasWritten_ && (loadsDoneBy_ < op.ordinal || isFollowedByBarrier(block, position));
      // A loop's earlier trips come before its ops.
      hasWritten_ = hasWritten_ || writesGlobalMemory(op);
      if (touchesGlobalMemory(op, Effect::Read)) loadsDoneBy_ = std::max(loadsDoneBy_, doneBy(op));
      for (const Block& region : op.regions) {
        forEachOp(region, [&](const Op& inner) {
          if (touchesGlobalMemory(inner, Effect::Read) && doneBy(inner) == UINT32_MAX) loadsDoneBy_ = UINT32_MAX;
        });
        visit(region);
      }
    }
  }

  const Program& program_;
  Uses uses_;
  std::vector<bool> isLocal_;
  bool hasWritten_ = false;
  uint32_t loadsDoneBy_ = 0;
};

}  // namespace

std::vector<bool> findFences(const Program& program, const std::vector<Facts>& facts) {
  return FenceFinder(program, facts).find();
}

std::vector<bool> findLocalBarriers(const Program& program) { return BarrierSorter(program).sort(); }

}  // namespace xetile::spirv
