#pragma once

#include <atomic>
#include <map>
#include <tuple>

#include "cpu/check/barrier_order.h"
#include "cpu/check/shadow.h"
#include "cpu/memref.h"

namespace xetile::cpu {

/// Two accesses that nothing orders, or a read of SLM that nothing has written.
struct Hazard {
  /// The byte `offset` of a parameter's tensor, or if `allocation` is past those, of a buffer of SLM.
  struct Place {
    size_t allocation;
    int64_t offset;
  };

  /// It has no op if the memory was never written.
  Visit earlier;
  Visit later;
  /// With these inputs, either order gives the same values.
  bool keepsBits;
  /// Of the first element at which it happened. There are several where tensors overlap.
  std::vector<Place> places;
  uint64_t count = 0;
};

/// Watches one launch, whose workgroups run one at a time, for what only a GPU would get wrong.
class Checker {
 public:
  /// One run of an op that touches memory.
  class Access {
   public:
    /// `value` is what a write stores.
    void touch(std::byte* element, const std::byte* value);

   private:
    friend Checker;
    Access(Checker& checker, const Op& op, int64_t subgroup, Touch touch, const Type& reference);

    void touchCell(Shadow::Page& page, const std::byte* cell, bool keepsBits, const std::byte* element);
    bool hasWaitedFor(Shadow::VisitId other) const;
    void race(Shadow::Visitors others, bool keepsBits, const std::byte* element);

    Checker& checker_;
    Shadow& shadow_;
    Visit visit_;
    Touch touch_;
    size_t bytes_;
    bool inSlm_;
    /// The op stores many elements at once, in no order on a GPU.
    bool storesMany_;
    Shadow::VisitId id_;
  };

  /// By parameter: whether the kernel may write through it.
  explicit Checker(std::vector<bool> writes) : writes_(std::move(writes)) {}

  void beginWorkgroup(const AddressSpace& memory, size_t subgroups);
  void endWorkgroup();
  /// Whether reads of the allocation that holds this element need watching.
  bool mayChange(const std::byte* element) const;
  Access access(const Op& op, int64_t subgroup, Touch touch, const Type& reference) {
    return {*this, op, subgroup, touch, reference};
  }
  BarrierOrder& barriers() { return barriers_; }

  /// Any thread may ask, at any time.
  int64_t finishedWorkgroups() const { return workgroup_; }
  /// In the order that they were found, one for each pair of ops and way of meeting.
  const std::vector<Hazard>& hazards() const { return hazards_; }

 private:
  void report(const Visit& earlier, const Visit& later, bool keepsBits, const std::byte* element);

  std::vector<bool> writes_;
  std::atomic<int64_t> workgroup_{0};
  /// The parameters' and then the workgroup's SLM.
  std::vector<Allocation> allocations_;
  std::vector<Allocation> changing_;
  Shadow global_;
  Shadow slm_;
  BarrierOrder barriers_;
  std::vector<Hazard> hazards_;
  std::map<std::tuple<const Op*, const Op*, bool, bool>, size_t> hazardNumbers_;
};

}  // namespace xetile::cpu
