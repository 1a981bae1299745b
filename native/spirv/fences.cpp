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

}  // namespace

std::vector<bool> findFences(const Program& program, const std::vector<Facts>& facts) {
  return FenceFinder(program, facts).find();
}

}  // namespace xetile::spirv
