#include "sim/simulator.h"

#include <algorithm>
#include <optional>

#include "sim/fault.h"
#include "sim/load.h"
#include "sim/workgroup.h"
#include "support/thread_pool.h"

namespace xetile::sim {
namespace {

using Extent = std::array<uint32_t, 3>;

constexpr uint32_t kMaxGroupSizeWithLargeRegisterFile = 512;
/// A larger buffer comes fresh from the system, and costs nothing until it is touched.
constexpr size_t kMostPoisonedBytes = size_t{1} << 26;

std::string show(const Extent& extent) { return concat(extent[0], " x ", extent[1], " x ", extent[2]); }

/// Saturates, so that no overflow can bring a huge extent under a limit.
uint64_t volume(const Extent& extent) {
  uint64_t product = 0;
  return __builtin_mul_overflow(uint64_t{extent[0]} * extent[1], extent[2], &product) ? UINT64_MAX : product;
}

void checkArgument(const spirv::Argument& argument, const Type& parameter, size_t position) {
  const auto* scalar = std::get_if<spirv::ScalarArgument>(&argument);
  const bool wantsPointer = parameter.kind == Kind::Pointer;
  if (scalar != nullptr ? wantsPointer || scalar->size != parameter.size : !wantsPointer) {
    fail(code::kInvalidArgument, "Argument ", position, " must be ", parameter, ", and is ",
         scalar != nullptr ? concat("a scalar of ", scalar->size, " bytes") : "a pointer", ".");
  }
  const auto* pointer = std::get_if<spirv::PointerArgument>(&argument);
  if (pointer != nullptr && pointer->memory && !pointer->memory->isOnHost()) {
    fail(code::kInvalidArgument, "Argument ", position, " is in the memory of another device.");
  }
}

class SimulatedKernel final : public spirv::LoadedKernel {
 public:
  SimulatedKernel(const spirv::Binary& binary, const Target& target)
      : kernel_(loadKernel(binary, target)), maxGroupSize_(target.maxGroupSize) {
    if (binary.buildFlags.find("-ze-opt-large-register-file") != std::string::npos) {
      maxGroupSize_ = std::min(maxGroupSize_, kMaxGroupSizeWithLargeRegisterFile);
    }
    if (const auto& size = kernel_->groupSize) checkGroupSize(*size, code::kBuildFailed);
  }

  void run(const spirv::Dispatch& dispatch, const Cancellation& cancellation) override {
    check(dispatch);
    const auto start = std::chrono::steady_clock::now();
    const Extent& groups = dispatch.groupCount;
    ThreadPool& pool = ThreadPool::shared();
    std::vector<std::unique_ptr<Workgroup>> workgroupOfThread(pool.size());

    pool.forEach(volume(groups), [&](uint64_t group, size_t thread) {
      std::unique_ptr<Workgroup>& workgroup = workgroupOfThread[thread];
      if (!workgroup) workgroup = std::make_unique<Workgroup>(*kernel_, dispatch, cancellation);
      workgroup->run({static_cast<uint32_t>(group % groups[0]), static_cast<uint32_t>(group / groups[0] % groups[1]),
                      static_cast<uint32_t>(group / groups[0] / groups[1])});
    });
    if (dispatch.kernelTime) *dispatch.kernelTime += std::chrono::steady_clock::now() - start;
  }

 private:
  void checkGroupSize(const Extent& size, const char* errorCode) const {
    if (volume(size) != 0 && volume(size) <= maxGroupSize_) return;
    fail(errorCode, "A workgroup must have 1 to ", maxGroupSize_, " work-items, and has ", show(size), ".");
  }

  void check(const spirv::Dispatch& dispatch) const {
    checkGroupSize(dispatch.groupSize, code::kInvalidArgument);
    if (const auto& size = kernel_->groupSize; size && *size != dispatch.groupSize) {
      fail(code::kInvalidArgument, "The kernel's LocalSize is ", show(*size), ", and the dispatch has workgroups of ",
           show(dispatch.groupSize), ".");
    }
    if (volume(dispatch.groupCount) == 0) {
      fail(code::kInvalidArgument, "A dispatch needs a workgroup, and has ", show(dispatch.groupCount), ".");
    }
    if (dispatch.arguments.size() != kernel_->parameters.size()) {
      fail(code::kInvalidArgument, "The kernel takes ", kernel_->parameters.size(), " arguments, and the dispatch has ",
           dispatch.arguments.size(), ".");
    }
    for (size_t position = 0; position < dispatch.arguments.size(); ++position) {
      checkArgument(dispatch.arguments[position], *kernel_->parameters[position].type, position);
    }
  }

  std::unique_ptr<const Kernel> kernel_;
  uint32_t maxGroupSize_;
};

class Simulator final : public spirv::Executor {
 public:
  explicit Simulator(Target target) : target_(std::move(target)) {}

  std::shared_ptr<Memory> allocate(size_t size) override {
    std::shared_ptr<Memory> memory = allocateHostMemory(size);
    // Recycled memory may hold the right answer of an earlier run. These bytes are a NaN in every float type.
    std::fill_n(memory->address(), std::clamp(size, kMemoryAlignment, kMostPoisonedBytes), std::byte{0xFF});
    return memory;
  }

  std::unique_ptr<spirv::LoadedKernel> load(const spirv::Binary& binary) override {
    return std::make_unique<SimulatedKernel>(binary, target_);
  }

 private:
  Target target_;
};

}  // namespace

std::unique_ptr<spirv::Executor> createSimulator(Target target) {
  if (target.subgroupSize == 0 || target.subgroupSize > kMaxLanes) {
    fail(code::kUnsupported, "The simulator runs sub-groups of 1 to ", kMaxLanes, " lanes, and ", target.name, " has ",
         target.subgroupSize, ".");
  }
  return std::make_unique<Simulator>(std::move(target));
}

}  // namespace xetile::sim
