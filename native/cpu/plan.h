#pragma once

#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "cpu/memref.h"
#include "program/launch.h"
#include "support/cancellation.h"

namespace xetile::cpu {

class Barriers;
class Checker;
class StableMemory;

/// The most that a workgroup's frames may take, and the most that its SLM may.
inline constexpr size_t kMostWorkgroupBytes = size_t{1} << 30;

/// Where a value lies in a frame, in bytes. A scalar or vector is its elements, row-major; a memref is a Memref; a tile
/// is a Window, or if it is scattered a Memref::Run and then an offset for each element.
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
  const AddressSpace& memory;
  const StableMemory& stable;
  /// Null unless the plan interleaves subgroups.
  Barriers* barriers;
  Axes workgroup;
  int64_t subgroup;
  size_t nextStep = 0;
  size_t stepAfterPause = 0;

  std::byte* bytes(Slot slot) const { return values + slot.offset; }
  template <class T>
  T& get(Slot slot) const {
    return *reinterpret_cast<T*>(bytes(slot));
  }
  int64_t& index(Slot slot) const { return get<int64_t>(slot); }
  /// Lets other subgroups run.
  void pause() { stepAfterPause = std::exchange(nextStep, SIZE_MAX); }
};

using Step = std::function<void(Frame&)>;

/// How a workgroup's subgroups are run.
enum class Schedule : uint8_t {
  /// They would all do the same, so one does it.
  Once,
  /// One after another, in one frame.
  InTurn,
  /// From barrier to barrier, each in its own frame.
  Interleaved,
};

/// A program with every decision made and every buffer placed. It refers to the program.
struct Plan {
  const Program* program;
  Schedule schedule;
  /// Null unless the launch is being checked. Such a plan serves one launch.
  std::shared_ptr<Checker> checker;
  std::vector<Step> steps{};
  std::vector<Slot> parameters{};
  size_t frameBytes = 0;
  std::vector<AddressSpace::Buffer> slmBuffers{};
  size_t slmBytes = 0;
  /// By parameter. It is left empty unless a product reads memory in place.
  std::vector<bool> isWritten{};
  /// Whether workgroups take turns in the order that suits products, and not in that of their ids.
  bool runsInBands = false;
};

Plan planProgram(const Program& program, const std::shared_ptr<Checker>& checker = nullptr);

}  // namespace xetile::cpu
