#include "cpu/panel_cache.h"

#include <utility>

namespace xetile::cpu {
namespace {

/// A search looks at every entry.
constexpr size_t kMostEntries = 128;

}  // namespace

PanelCache::Place PanelCache::placeOf(const Matrix& block, int64_t bytes, uint64_t launch) {
  std::byte* memory = memory_.reserve(capacity_);
  if (std::exchange(launch_, launch) != launch) {
    entries_.clear();
    end_ = 0;
  }
  const auto found = std::ranges::find(entries_, block, &Entry::block);
  if (found != entries_.end()) return {memory + found->offset, true};

  const auto dropWithin = [&](int64_t size) {
    while (!entries_.empty() && entries_.front().offset >= end_ && entries_.front().offset < end_ + size) {
      entries_.pop_front();
    }
  };
  if (end_ + bytes > capacity_) {
    dropWithin(capacity_);
    end_ = 0;
  }
  dropWithin(bytes);
  if (entries_.size() == kMostEntries) entries_.pop_front();
  entries_.push_back({block, std::exchange(end_, end_ + bytes)});
  return {memory + entries_.back().offset, false};
}

}  // namespace xetile::cpu
