#include "cpu/emulator.h"

#include <cstring>

#include "cpu/barriers.h"
#include "cpu/check/checker.h"
#include "cpu/scratch.h"
#include "cpu/stable_memory.h"
#include "program/elements.h"
#include "support/thread_pool.h"

namespace xetile::cpu {
namespace {

class Run {
 public:
  Run(const Plan& plan, const Launch& launch, const Cancellation& cancellation)
      : plan_(plan),
        launch_(launch),
        cancellation_(cancellation),
        subgroups_(plan.schedule == Schedule::Once ? 1 : volumeOf(launch.subgroups)),
        allFrameBytes_(plan.frameBytes * (plan.schedule == Schedule::Interleaved ? subgroups_ : 1)) {
    if (allFrameBytes_ > kMostWorkgroupBytes) {
      fail(code::kUnsupported, "The vectors of kernel '", plan.program->name, "' take ", allFrameBytes_,
           " bytes, but a workgroup on the CPU may have ", kMostWorkgroupBytes, ". Use smaller tiles.");
    }
    for (size_t position = 0; position < plan.parameters.size(); ++position) bindArgument(position);
    if (!plan.isWritten.empty()) stable_ = StableMemory(tensors_, plan.isWritten);
  }

  void runWorkgroup(int64_t id) const {
    thread_local Scratch scratch;
    cancellation_.check();
    std::byte* values = scratch.reserve(allFrameBytes_ + plan_.slmBytes);
    std::byte* slm = values + allFrameBytes_;
    std::memset(slm, 0, plan_.slmBytes);
    const AddressSpace memory(tensors_, plan_.slmBuffers, slm);
    Frame first{values, launch_, cancellation_, memory, stable_, nullptr, placeOf(id, launch_.grid), 0};
    if (plan_.checker) plan_.checker->beginWorkgroup(memory, subgroups_);
    runSubgroups(first);
    if (plan_.checker) plan_.checker->endWorkgroup();
  }

 private:
  void runSubgroups(Frame& frame) const {
    if (plan_.schedule == Schedule::Interleaved) return interleave(frame);
    for (int64_t subgroup = 0; subgroup < subgroups_; ++subgroup) {
      start(frame, subgroup);
      advance(frame);
    }
  }

  void bindArgument(size_t position) {
    const Type& type = plan_.program->typeOf(plan_.program->body.arguments[position]);
    const auto* view = std::get_if<View>(&launch_.arguments[position]);
    if (view == nullptr) {
      tensors_.emplace_back();
      arguments_.emplace_back(bitsOf({std::get<int64_t>(launch_.arguments[position])}, type.element));
      return;
    }
    const Allocation& tensor = tensors_.emplace_back(
        AddressSpace::allocationAt(position, view->data(), static_cast<int64_t>(view->layout().spanBytes())));
    if (type.kind == TypeKind::Memref) {
      arguments_.emplace_back(Memref::ofArgument(tensor, type, view->layout()));
    } else {
      arguments_.emplace_back(static_cast<uint64_t>(tensor.address));
    }
  }

  void start(Frame& frame, int64_t subgroup) const {
    frame.subgroup = subgroup;
    frame.nextStep = 0;
    for (size_t position = 0; position < arguments_.size(); ++position) {
      const Slot slot = plan_.parameters[position];
      std::visit([&](const auto& value) { std::memcpy(frame.bytes(slot), &value, slot.size); }, arguments_[position]);
    }
  }

  /// Until the subgroup ends or pauses.
  void advance(Frame& frame) const {
    const std::span steps(plan_.steps);
    while (frame.nextStep < steps.size()) steps[frame.nextStep++](frame);
  }

  void interleave(const Frame& first) const {
    Barriers barriers(subgroups_);
    std::vector<Frame> frames(subgroups_, first);
    for (int64_t subgroup = 0; subgroup < subgroups_; ++subgroup) {
      Frame& frame = frames[subgroup];
      frame.values += subgroup * plan_.frameBytes;
      frame.barriers = &barriers;
      start(frame, subgroup);
      advance(frame);
    }
    for (auto released = barriers.release(); !released.empty(); released = barriers.release()) {
      for (const size_t subgroup : released) {
        Frame& frame = frames[subgroup];
        frame.nextStep = frame.stepAfterPause;
        advance(frame);
      }
    }
  }

  const Plan& plan_;
  const Launch& launch_;
  const Cancellation& cancellation_;
  int64_t subgroups_;
  size_t allFrameBytes_;
  /// Both by parameter.
  std::vector<Allocation> tensors_;
  std::vector<std::variant<uint64_t, Memref>> arguments_;
  StableMemory stable_;
};

/// The linear id of the workgroup that has this turn, when each plane of the grid is walked in narrow bands along y.
/// Whichever axis chooses the columns of B, a thread then meets the same ones again while it still has them packed.
int64_t idInBands(int64_t turn, const Axes& grid) {
  constexpr int64_t kBand = 4;
  if (grid[0] <= kBand) return turn;
  const int64_t inPlane = turn % (grid[0] * grid[1]);
  const int64_t left = inPlane / (kBand * grid[1]) * kBand;
  const int64_t width = std::min(kBand, grid[0] - left);
  const int64_t inBand = inPlane - left * grid[1];
  return turn - inPlane + inBand / width * grid[0] + left + inBand % width;
}

}  // namespace

void runPlan(const Plan& plan, const Launch& launch, const Cancellation& cancellation) {
  const Run run(plan, launch, cancellation);
  if (plan.checker) {
    for (int64_t workgroup = 0; workgroup < volumeOf(launch.grid); ++workgroup) run.runWorkgroup(workgroup);
    return;
  }
  ThreadPool::shared().forEach(launch.workgroupCount(), [&](uint64_t item, size_t /*thread*/) {
    const auto turn = static_cast<int64_t>(item);
    run.runWorkgroup(plan.runsInBands ? idInBands(turn, launch.grid) : turn);
  });
}

}  // namespace xetile::cpu
