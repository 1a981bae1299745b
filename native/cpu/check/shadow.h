#pragma once

#include <array>
#include <unordered_map>
#include <vector>

#include "program/program.h"

namespace xetile::cpu {

enum class Touch : uint8_t { Read, Write, Atomic };

/// One subgroup's access through one op, between two barriers.
struct Visit {
  const Op* op = nullptr;
  int64_t workgroup = 0;
  int64_t subgroup = 0;
  uint64_t epoch = 0;

  bool operator==(const Visit&) const = default;
  bool isBy(const Visit& other) const { return workgroup == other.workgroup && subgroup == other.subgroup; }
};

/// Remembers who has touched each element of some memory. It grows by pages, with what is touched.
class Shadow {
 public:
  /// 0 is nobody.
  using VisitId = uint32_t;
  /// Two are enough: whoever comes next is foreign to one of them.
  using Visitors = std::array<VisitId, 2>;

  /// The cells of 4 KB of memory. Each is as large as the smallest element that has been touched there.
  class Page {
   public:
    explicit Page(size_t cellBytes) : cellBytes_(cellBytes) {}

    size_t cellBytes() const { return cellBytes_; }
    Visitors visitors(Touch touch, const std::byte* address) const {
      const std::vector<Visitors>& plane = planes_[static_cast<size_t>(touch)];
      return plane.empty() ? Visitors{} : plane[cellAt(address)];
    }
    Visitors& edit(Touch touch, const std::byte* address);
    void refine(size_t cellBytes);

   private:
    size_t cellAt(const std::byte* address) const {
      return reinterpret_cast<uintptr_t>(address) % kPageBytes >> std::countr_zero(cellBytes_);
    }

    size_t cellBytes_;
    /// By Touch. Each is empty until its first use.
    std::array<std::vector<Visitors>, 3> planes_;
  };

  /// Gives the op's last id again if nothing has changed, unless the visit must be told from every other.
  VisitId enter(const Visit& visit, bool isUnique);
  const Visit& operator[](VisitId id) const { return visits_[id]; }
  Page& pageOf(const std::byte* element, size_t bytes);
  /// Keeps the two subgroups whose visits a later access is the least likely to have waited for.
  void add(Visitors& visitors, VisitId id) const;

 private:
  static constexpr size_t kPageBytes = 4096;

  std::vector<Visit> visits_{1};
  std::unordered_map<const Op*, VisitId> latest_;
  std::unordered_map<uintptr_t, Page> pages_;
  uintptr_t lastNumber_ = 0;
  Page* lastPage_ = nullptr;
};

}  // namespace xetile::cpu
