#include "cpu/emulator.h"

#include "cpu/scratch.h"
#include "support/thread_pool.h"

namespace xetile::cpu {
namespace {

void runFrame(const Plan& plan, Frame frame) {
  for (size_t position = 0; position < plan.parameters.size(); ++position) {
    const auto& argument = frame.launch.arguments[position];
    if (const auto* view = std::get_if<View>(&argument)) {
      frame.get<const View*>(plan.parameters[position]) = view;
    } else {
      frame.index(plan.parameters[position]) = std::get<int64_t>(argument);
    }
  }
  while (frame.nextStep < plan.steps.size()) plan.steps[frame.nextStep++](frame);
}

}  // namespace

void runPlan(const Plan& plan, const Launch& launch, const Cancellation& cancellation) {
  ThreadPool::shared().forEach(launch.workgroupCount(), [&](uint64_t item, size_t /*thread*/) {
    thread_local Scratch frameScratch;
    cancellation.check();
    std::byte* values = frameScratch.reserve(plan.frameBytes);
    const auto linear = static_cast<int64_t>(item);
    const auto [x, y, z] = launch.grid;
    for (int64_t subgroup = 0; subgroup < (plan.tellsSubgroupsApart ? volumeOf(launch.subgroups) : 1); ++subgroup) {
      runFrame(plan, {values, launch, cancellation, {linear % x, linear / x % y, linear / x / y}, subgroup});
    }
  });
}

}  // namespace xetile::cpu
