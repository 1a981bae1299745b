#pragma once

#include <array>
#include <functional>
#include <vector>

#include "program/launch.h"
#include "support/cancellation.h"

namespace xetile::cpu {

/// Where a value lies in a frame, in bytes. A scalar or vector is its elements, row-major; a tile is a Window; a
/// memref is a pointer to its View.
struct Slot {
  size_t offset = 0;
  size_t size = 0;

  bool operator==(const Slot&) const = default;
};

/// The state of one running subgroup, or of a whole workgroup if the kernel does not tell its subgroups apart.
struct Frame {
  std::byte* values;
  const Launch& launch;
  const Cancellation& cancellation;
  std::array<int64_t, 3> workgroup;
  int64_t subgroup;
  size_t nextStep = 0;

  std::byte* bytes(Slot slot) const { return values + slot.offset; }
  template <class T>
  T& get(Slot slot) const {
    return *reinterpret_cast<T*>(bytes(slot));
  }
  int64_t& index(Slot slot) const { return get<int64_t>(slot); }
};

using Step = std::function<void(Frame&)>;

/// A program with every decision made and every buffer placed. Its steps refer to the program's ops.
struct Plan {
  std::vector<Step> steps;
  std::vector<Slot> parameters;
  size_t frameBytes = 0;
  bool tellsSubgroupsApart = false;
};

Plan planProgram(const Program& program);

}  // namespace xetile::cpu
