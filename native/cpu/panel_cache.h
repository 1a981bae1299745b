#pragma once

#include <deque>
#include <optional>

#include "cpu/matrix.h"
#include "cpu/scratch.h"

namespace xetile::cpu {

/// The blocks of B that one thread has packed lately, for the workgroups that it runs next.
///
/// Packing into ever new memory costs more than packing into the same, so at first a launch's blocks are only noted.
/// They are kept once one has come again in time.
class PanelCache {
 public:
  struct Place {
    std::byte* panels;
    /// If not, the caller must pack them before it asks for another place.
    bool isPacked;
  };

  explicit PanelCache(int64_t capacity) : capacity_(capacity) {}

  /// The oldest blocks make room. `bytes` is within the capacity.
  std::optional<Place> placeOf(const Matrix& block, int64_t bytes, uint64_t launch);

 private:
  struct Entry {
    Matrix block;
    int64_t offset;
    bool isKept = false;
  };

  Entry& add(const Matrix& block, int64_t bytes);

  int64_t capacity_;
  Scratch memory_;
  uint64_t launch_ = 0;
  bool hasSeenReuse_ = false;
  /// A ring in memory, from the oldest.
  std::deque<Entry> entries_;
  int64_t end_ = 0;
};

}  // namespace xetile::cpu
