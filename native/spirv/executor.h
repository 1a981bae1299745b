#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "support/cancellation.h"
#include "support/memory.h"

namespace xetile::spirv {

struct Binary {
  std::vector<uint32_t> words;
  std::string entryPoint;
  std::string buildFlags;
};

struct PointerArgument {
  std::shared_ptr<Memory> memory;
  size_t byteOffset;
};

struct ScalarArgument {
  /// The value is in the lowest `size` bytes.
  uint64_t bits;
  uint32_t size;
};

using Argument = std::variant<PointerArgument, ScalarArgument>;

struct Dispatch {
  /// Workgroups along each axis, each at least 1.
  std::array<uint32_t, 3> groupCount;
  /// Work-items of a workgroup along each axis.
  std::array<uint32_t, 3> groupSize;
  std::vector<Argument> arguments;
  /// If set, the time that the kernel took by the device's own clock is added to this when its ticket is reached.
  /// If a driver withholds its timestamps, the host's clock stands in, which can only give more.
  std::shared_ptr<std::chrono::nanoseconds> kernelTime = nullptr;
};

/// Each range lies within its memory. They do not overlap, and a GPU needs one of them to be its own.
struct Copy {
  PointerArgument from;
  PointerArgument to;
  size_t size;
};

/// A place in an executor's order of commands. Ticket 0 is before the first, and so has always been reached.
using Ticket = uint64_t;

/// A module's entry point, built for one executor. It may be destroyed while it runs, but not after its executor.
class LoadedKernel {
 public:
  virtual ~LoadedKernel() = default;
  /// Submits a launch to the executor. A GPU may build the module again for memory above 4 GB, and so fail as `load`.
  virtual void run(const Dispatch& dispatch, const Cancellation& cancellation) = 0;
};

/// Whatever runs SPIR-V: a GPU or the simulator. Failures are thrown as `Error`.
///
/// Launches and copies are commands, which take effect in the order of their submission. Submitting one returns before
/// it is done, and blocks only while too much is in flight. The executor keeps alive all that a command uses. If the
/// submission throws, only that command has failed; once it is accepted, nothing but the loss of the device can fail
/// it.
///
/// The defaults are those of an executor whose memory is the host's, and whose commands are done when they return.
///
/// One thread at a time may use an executor, but any may call `allocate` and `loss`. Memory may be dropped on any
/// thread, and may outlive the executor.
class Executor {
 public:
  virtual ~Executor() = default;

  /// Never blocks. A GPU only checks the size here, and finds the memory when a command first needs it: so
  /// OUT_OF_MEMORY comes from that command, after all that earlier ones held has been given back.
  virtual std::shared_ptr<Memory> allocate(size_t size) = 0;

  /// Throws BUILD_FAILED, with the compiler's log.
  virtual std::unique_ptr<LoadedKernel> load(const Binary& binary) = 0;

  /// Submits a copy. A source on the host has been read when this returns. A destination on the host has been written
  /// once the ticket is reached, and only ever during a call to the executor: the device itself never touches it.
  virtual void copy(const Copy& copy, const Cancellation& /*cancellation*/) {
    std::copy_n(copy.from.memory->address() + copy.from.byteOffset, copy.size,
                copy.to.memory->address() + copy.to.byteOffset);
  }

  /// Submits the setting of `size` bytes of the executor's own memory to 0.
  virtual void zero(const PointerArgument& start, size_t size, const Cancellation& /*cancellation*/) {
    std::fill_n(start.memory->address() + start.byteOffset, size, std::byte{0});
  }

  /// The ticket that is reached when all commands so far are done.
  virtual Ticket submitted() const { return 0; }

  /// Waits for no longer than `patience`, which may be 0. Throws `loss()` if the ticket will never be reached.
  virtual bool reach(Ticket /*ticket*/, std::chrono::nanoseconds /*patience*/) { return true; }

  /// DEVICE_LOST or DEVICE_TIMEOUT, once the device is beyond use. Allocations, builds and commands then throw it.
  virtual std::optional<Error> loss() const { return std::nullopt; }

  /// Waits for all commands so far. Cancelling ends the wait, and not the commands.
  void finish(const Cancellation& cancellation) {
    const Ticket ticket = submitted();
    while (!reach(ticket, std::chrono::milliseconds(10))) cancellation.check();
  }
};

}  // namespace xetile::spirv
