#include "cpu/barriers.h"

#include <algorithm>

#include "program/signature.h"

namespace xetile::cpu {
namespace {

/// Such as "subgroups 0 to 3, 6". Empty if there is none.
template <class IsNamed>
std::string nameSubgroups(size_t count, const IsNamed& isNamed) {
  std::string runs;
  size_t named = 0;
  for (size_t first = 0; first < count; ++first) {
    if (!isNamed(first)) continue;
    size_t last = first;
    while (last + 1 < count && isNamed(last + 1)) ++last;
    runs += concat(named > 0 ? ", " : "", first, last > first ? concat(" to ", last) : "");
    named += last - first + 1;
    first = last;
  }
  return named == 0 ? "" : concat(named == 1 ? "subgroup " : "subgroups ", runs);
}

}  // namespace

Barriers::SplitBarrier& Barriers::splitBarrier(uint8_t id) {
  SplitBarrier& barrier = splitBarriers_[id];
  barrier.arrivals.resize(waits_.size());
  barrier.waits.resize(waits_.size());
  return barrier;
}

void Barriers::arrive(size_t subgroup, const Op& op, uint8_t id) {
  SplitBarrier& barrier = splitBarrier(id);
  ++barrier.arrivals[subgroup];
  barrier.lastArrival = &op;
}

void Barriers::waitForArrivals(size_t subgroup, const Op& op, uint8_t id) {
  SplitBarrier& barrier = splitBarrier(id);
  waits_[subgroup] = {&op, &barrier, std::max(++barrier.waits[subgroup], barrier.arrivals[subgroup])};
}

std::vector<size_t> Barriers::release() {
  const bool areTogether = std::ranges::count(waits_, waits_[0].op, &Wait::op) == std::ssize(waits_);
  std::vector<size_t> released;
  for (size_t subgroup = 0; subgroup < waits_.size(); ++subgroup) {
    Wait& wait = waits_[subgroup];
    if (wait.op == nullptr) continue;
    if (wait.split == nullptr ? !areTogether : std::ranges::min(wait.split->arrivals) < wait.arrivals) continue;
    wait = {};
    released.push_back(subgroup);
  }
  if (!released.empty()) return released;
  for (const Wait& wait : waits_) {
    if (wait.op != nullptr) failAtWait(wait);
  }
  requireEvenArrivals();
  return released;
}

void Barriers::failAtWait(const Wait& wait) const {
  const size_t count = waits_.size();
  const std::string here = nameSubgroups(count, [&](size_t subgroup) { return waits_[subgroup].op == wait.op; });
  if (wait.split != nullptr) {
    failAt(*wait.op, code::kKernelFault, "every subgroup must arrive at a barrier, but ", here, " waited here and ",
           nameSubgroups(count, [&](size_t subgroup) { return wait.split->arrivals[subgroup] < wait.arrivals; }),
           " never arrived");
  }
  const std::string ended = nameSubgroups(count, [&](size_t subgroup) { return waits_[subgroup].op == nullptr; });
  const std::string elsewhere = nameSubgroups(
      count, [&](size_t subgroup) { return waits_[subgroup].op != nullptr && waits_[subgroup].op != wait.op; });
  failAt(*wait.op, code::kKernelFault, "every subgroup must reach the same barrier, but ", here, " waited here",
         ended.empty() ? "" : concat(" and ", ended, " ended"),
         elsewhere.empty() ? "" : concat(" and ", elsewhere, " waited at another"));
}

void Barriers::requireEvenArrivals() const {
  for (const auto& entry : splitBarriers_) {
    const std::vector<uint64_t>& arrivals = entry.second.arrivals;
    const uint64_t most = std::ranges::max(arrivals);
    const std::string absent =
        nameSubgroups(arrivals.size(), [&](size_t subgroup) { return arrivals[subgroup] < most; });
    if (absent.empty()) continue;
    failAt(*entry.second.lastArrival, code::kKernelFault, "every subgroup must arrive at a barrier, but ", absent,
           " ended having arrived less often than the others");
  }
}

}  // namespace xetile::cpu
