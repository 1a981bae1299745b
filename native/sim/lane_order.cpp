#include "sim/lane_order.h"

#include <algorithm>

#include "sim/fault.h"

namespace xetile::sim {

void LaneOrder::History::add(const Visit& visit) {
  if (visits_.size() < kCapacity) {
    visits_.push_back(visit);
  } else {
    visits_[count_ % kCapacity] = visit;
  }
  ++count_;
  start_ = std::min(start_, visit.start);
  end_ = std::max(end_, visit.end);
}

void LaneOrder::History::check(const Visit& visit, const char* deed) const {
  if (visit.end <= start_ || end_ <= visit.start) return;
  for (const Visit& earlier : visits_) {
    if (visit.end <= earlier.start || earlier.end <= visit.start) continue;
    forEachLane(visit.lanes, [&](uint32_t lane) {
      const uint64_t address = visit.addresses[lane];
      const auto overlaps = [&](uint32_t other) {
        return address < earlier.addresses[other] + earlier.size && earlier.addresses[other] < address + visit.size;
      };
      // A lane that took part in both keeps the two in order, which is how a uniform value is updated.
      if (contains(earlier.lanes, lane) && overlaps(lane)) return;
      forEachLane(earlier.lanes, [&](uint32_t other) {
        if (!overlaps(other)) return;
        fault("lane ", lane, " races for the global memory at offset ", Pointer(address).offset(), ": lane ", other,
              " ", deed, " it, and no barrier since then orders CrossWorkgroupMemory for both");
      });
    });
  }
}

void LaneOrder::History::forget() {
  visits_.clear();
  count_ = 0;
  start_ = UINT64_MAX;
  end_ = 0;
}

void LaneOrder::access(const Lanes& addresses, LaneMask lanes, const Access& access) {
  Visit visit{UINT64_MAX, 0, access.size, lanes, addresses};
  forEachLane(lanes, [&](uint32_t lane) {
    visit.start = std::min(visit.start, addresses[lane]);
    visit.end = std::max(visit.end, addresses[lane] + access.size);
  });
  const size_t allocation = Pointer(visit.start).allocation();
  if (allocation >= buffers_.size()) buffers_.resize(allocation + 1);
  auto& [reads, writes] = buffers_[allocation];
  writes.check(visit, "wrote");
  if (access.isWrite) reads.check(visit, "read");
  (access.isWrite ? writes : reads).add(visit);
}

void LaneOrder::forget() {
  for (auto& [reads, writes] : buffers_) {
    reads.forget();
    writes.forget();
  }
}

}  // namespace xetile::sim
