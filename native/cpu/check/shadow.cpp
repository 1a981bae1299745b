#include "cpu/check/shadow.h"

#include "support/error.h"

namespace xetile::cpu {

Shadow::Visitors& Shadow::Page::edit(Touch touch, const std::byte* address) {
  std::vector<Visitors>& plane = planes_[static_cast<size_t>(touch)];
  if (plane.empty()) plane.resize(kPageBytes / cellBytes_);
  return plane[cellAt(address)];
}

void Shadow::Page::refine(size_t cellBytes) {
  const size_t parts = cellBytes_ / cellBytes;
  for (std::vector<Visitors>& plane : planes_) {
    std::vector<Visitors> finer(plane.size() * parts);
    for (size_t cell = 0; cell < finer.size(); ++cell) finer[cell] = plane[cell / parts];
    plane = std::move(finer);
  }
  cellBytes_ = cellBytes;
}

Shadow::VisitId Shadow::enter(const Visit& visit, bool isUnique) {
  VisitId& latest = latest_[visit.op];
  if (!isUnique && visits_[latest] == visit) return latest;
  if (visits_.size() > UINT32_MAX) fail(code::kOutOfMemory, "The launch is too large to check. Use a smaller grid.");
  latest = static_cast<VisitId>(visits_.size());
  visits_.push_back(visit);
  return latest;
}

Shadow::Page& Shadow::pageOf(const std::byte* element, size_t bytes) {
  const uintptr_t number = reinterpret_cast<uintptr_t>(element) / kPageBytes;
  if (lastPage_ == nullptr || number != lastNumber_) {
    lastPage_ = &pages_.try_emplace(number, bytes).first->second;
    lastNumber_ = number;
  }
  if (bytes < lastPage_->cellBytes()) lastPage_->refine(bytes);
  return *lastPage_;
}

void Shadow::add(Visitors& visitors, VisitId id) const {
  const Visit& visit = visits_[id];
  for (VisitId& known : visitors) {
    if (known != 0 && !visits_[known].isBy(visit)) continue;
    known = id;
    return;
  }
  // No barrier orders two workgroups.
  const auto lateness = [&](VisitId known) {
    return visits_[known].workgroup == visit.workgroup ? visits_[known].epoch : UINT64_MAX;
  };
  VisitId& earlier = visitors[lateness(visitors[0]) < lateness(visitors[1]) ? 0 : 1];
  if (lateness(earlier) <= visit.epoch || lateness(earlier) == UINT64_MAX) earlier = id;
}

}  // namespace xetile::cpu
