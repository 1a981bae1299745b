#pragma once

#include <map>

#include "spirv/fragments.h"

namespace xetile::spirv {

/// Transposes through a square of shared local memory that each subgroup has to itself. That takes a few messages for
/// each square, where registers would take an instruction for each element.
class Transposer {
 public:
  Transposer(Builders builders, int64_t subgroups, int64_t spareBytes)
      : build_(builders), subgroups_(subgroups), spareBytes_(spareBytes) {}

  /// Whether there is room, and enough of the squares would be filled to pay for the messages.
  bool suits(const Type& vector) const;
  Fragments transpose(const Fragments& source, Id subgroupId);
  int64_t slmBytes() const { return usedBytes_; }

 private:
  int64_t bytesFor(Element element) const;
  void fence();

  Builders build_;
  int64_t subgroups_;
  int64_t spareBytes_;
  int64_t usedBytes_ = 0;
  /// By the size of an element.
  std::map<int64_t, Id> buffers_;
};

}  // namespace xetile::spirv
