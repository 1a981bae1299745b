#pragma once

#include <condition_variable>
#include <cstring>
#include <memory>

#include "objects.h"
#include "poses.h"
#include "spirv/executor.h"

namespace xetile::standin {

/// Queue group 0 only copies, so that a caller who does not ask which group runs kernels is caught.
inline constexpr uint32_t kComputeOrdinal = 1;
inline constexpr uint64_t kMemoryBytes = uint64_t{12} << 30;
/// Above this, an allocation must lift the limit, and a module that uses it must have been built for that.
inline constexpr uint64_t kMaxAllocationBytes = (uint64_t{4} << 30) - 8192;
inline constexpr uint64_t kTicksPerSecond = 19'200'000;

struct Gpu {
  const Pose* pose;
  std::unique_ptr<spirv::Executor> simulator;
  uint64_t allocatedBytes = 0;
};

Gpu& gpuOf(ze::DeviceHandle handle);

struct Context : Object {
  static constexpr const char* kKind = "context";

  /// Requested when the context is lost, which stops its commands.
  Cancellation loss;
  size_t busyQueues = 0;
  /// Submissions that the host has not seen end.
  uint64_t unfinished = 0;
};

/// Refuses with DEVICE_LOST if the context has been lost.
std::shared_ptr<Context> lookUpUsable(ze::ContextHandle handle);
/// The refusal waits for the commands to stop, as a reset does.
void refuseIfLost(Context& context);

void loseAllContexts();
bool hasContext(bool (*matches)(const Context&));

/// Notified, and awaited with `driverMutex`, whenever a submission comes or goes or a context is lost.
std::condition_variable_any& progress();

/// Null unless the chain that begins at `next` has this extension.
template <class Extension>
Extension* findChained(const void* next) {
  struct Link {
    ze::StructureType stype;
    const void* pNext;
  };
  for (Link link{Extension{}.stype, nullptr}; next != nullptr; next = link.pNext) {
    std::memcpy(&link, next, sizeof link);
    if (link.stype == Extension{}.stype) return static_cast<Extension*>(const_cast<void*>(next));
  }
  return nullptr;
}

}  // namespace xetile::standin
