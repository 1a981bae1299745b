#include "cpu/check/checker.h"

#include <algorithm>
#include <cstring>

namespace xetile::cpu {
namespace {

bool overlap(const Allocation& one, const Allocation& other) {
  return std::less()(one.data, other.data + other.bytes) && std::less()(other.data, one.data + one.bytes);
}

bool holds(const Allocation& allocation, const std::byte* element) {
  return !std::less()(element, allocation.data) && std::less()(element, allocation.data + allocation.bytes);
}

}  // namespace

void Checker::beginWorkgroup(const AddressSpace& memory, size_t subgroups) {
  allocations_ = memory.allocations();
  changing_.clear();
  for (const Allocation& allocation : allocations_) {
    for (size_t other = 0; other < allocations_.size(); ++other) {
      if ((other < writes_.size() && !writes_[other]) || !overlap(allocation, allocations_[other])) continue;
      changing_.push_back(allocation);
      break;
    }
  }
  slm_ = {};
  barriers_ = BarrierOrder(subgroups);
}

void Checker::endWorkgroup() {
  barriers_.finish();
  ++workgroup_;
}

bool Checker::mayChange(const std::byte* element) const {
  return std::ranges::any_of(changing_, [&](const Allocation& allocation) { return holds(allocation, element); });
}

void Checker::report(const Visit& earlier, const Visit& later, bool keepsBits, const std::byte* element) {
  const auto [number, isNew] = hazardNumbers_.try_emplace(
      {earlier.op, later.op, earlier.op != nullptr && earlier.workgroup != later.workgroup, keepsBits},
      hazards_.size());
  if (isNew) {
    Hazard& hazard = hazards_.emplace_back(Hazard{earlier, later, keepsBits, {}});
    for (size_t allocation = 0; allocation < allocations_.size(); ++allocation) {
      if (!holds(allocations_[allocation], element)) continue;
      hazard.places.push_back({allocation, element - allocations_[allocation].data});
    }
  }
  ++hazards_[number->second].count;
}

Checker::Access::Access(Checker& checker, const Op& op, int64_t subgroup, Touch touch, const Type& reference)
    : checker_(checker),
      shadow_(reference.inSlm ? checker.slm_ : checker.global_),
      visit_{&op, checker.workgroup_, subgroup, checker.barriers_.epochOf(subgroup)},
      touch_(touch),
      bytes_(byteSize(reference.element)),
      inSlm_(reference.inSlm),
      storesMany_(touch == Touch::Write && reference.kind == TypeKind::Tile),
      id_(shadow_.enter(visit_, storesMany_)) {}

bool Checker::Access::hasWaitedFor(Shadow::VisitId other) const {
  const Visit& earlier = shadow_[other];
  if (earlier.isBy(visit_)) return !storesMany_ || other != id_;
  return earlier.workgroup == visit_.workgroup && checker_.barriers_.hasSeen(visit_.subgroup, earlier.epoch);
}

void Checker::Access::race(Shadow::Visitors others, bool keepsBits, const std::byte* element) {
  const Op* reported = nullptr;
  for (const Shadow::VisitId other : others) {
    if (other == 0 || hasWaitedFor(other) || shadow_[other].op == reported) continue;
    reported = shadow_[other].op;
    checker_.report(shadow_[other], visit_, keepsBits, element);
  }
}

void Checker::Access::touchCell(Shadow::Page& page, const std::byte* cell, bool keepsBits, const std::byte* element) {
  // All of these stored the bits that the cell holds.
  const Shadow::Visitors writers = page.visitors(Touch::Write, cell);
  const Shadow::Visitors atomics = page.visitors(Touch::Atomic, cell);
  const bool isUnwritten = inSlm_ && writers[0] == 0 && atomics[0] == 0;
  if (touch_ == Touch::Read) {
    keepsBits = std::ranges::any_of(writers, [&](Shadow::VisitId id) { return id != 0 && hasWaitedFor(id); });
  }
  keepsBits &= !isUnwritten;

  const bool usesOld =
      touch_ == Touch::Read || (touch_ == Touch::Atomic && visit_.op->choice<AtomicKind>(0) != AtomicKind::Assign);
  if (isUnwritten && usesOld) checker_.report({}, visit_, false, element);
  race(writers, keepsBits, element);
  if (touch_ != Touch::Read) race(page.visitors(Touch::Read, cell), keepsBits, element);
  if (touch_ != Touch::Atomic) race(atomics, false, element);

  Shadow::Visitors& own = page.edit(touch_, cell);
  if (touch_ == Touch::Write && !keepsBits) own = {};
  shadow_.add(own, id_);
}

void Checker::Access::touch(std::byte* element, const std::byte* value) {
  Shadow::Page& page = shadow_.pageOf(element, bytes_);
  const bool keepsBits = touch_ == Touch::Write && std::memcmp(element, value, bytes_) == 0;
  for (size_t byte = 0; byte < bytes_; byte += page.cellBytes()) touchCell(page, element + byte, keepsBits, element);
  // The op is about to store it anyway. This lets a later element of the op be compared with it.
  if (storesMany_) std::memcpy(element, value, bytes_);
}

}  // namespace xetile::cpu
