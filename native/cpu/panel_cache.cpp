#include "cpu/panel_cache.h"

#include <utility>

namespace xetile::cpu {
namespace {

/// A search looks at every entry.
constexpr size_t kMostEntries = 128;

}  // namespace

std::optional<PanelCache::Place> PanelCache::placeOf(const Matrix& block, int64_t bytes, uint64_t launch) {
  if (std::exchange(launch_, launch) != launch) {
    entries_.clear();
    end_ = 0;
    hasSeenReuse_ = false;
  }
  const auto found = std::ranges::find(entries_, block, &Entry::block);
  hasSeenReuse_ |= found != entries_.end();
  Entry& entry = found != entries_.end() ? *found : add(block, bytes);
  if (!hasSeenReuse_) return std::nullopt;
  std::byte* panels = memory_.reserve(capacity_) + entry.offset;
  return Place{panels, std::exchange(entry.isKept, true)};
}

PanelCache::Entry& PanelCache::add(const Matrix& block, int64_t bytes) {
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
  return entries_.back();
}

}  // namespace xetile::cpu
