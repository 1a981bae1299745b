#include "sim/workgroup.h"

#include "sim/fault.h"

namespace xetile::sim {
namespace {

/// Faults unless the sub-group has stopped where sub-group 0 has.
void expectInStep(const Subgroup& subgroup, const Rendezvous& first) {
  for (const auto half : {&Rendezvous::arrival, &Rendezvous::wait}) {
    const Origin* expected = first.*half;
    const Origin* actual = subgroup.rendezvous().*half;
    if (actual == expected) continue;
    const auto describe = [](const Origin* barrier) {
      return barrier == nullptr ? "has returned" : concat("is at the barrier at word ", barrier->word);
    };
    subgroup.blame(actual != nullptr ? *actual : *expected,
                   {code::kKernelFault, concat("every sub-group must reach the same barrier, and this one ",
                                               describe(actual), " while sub-group 0 ", describe(expected))});
  }
}

}  // namespace

Workgroup::Workgroup(const Kernel& kernel, const spirv::Dispatch& dispatch, const Cancellation& cancellation)
    : kernel_(kernel), dispatch_(dispatch), cancellation_(cancellation), slm_(kernel) {}

Subgroup& Workgroup::slot(size_t index) {
  if (index == subgroups_.size()) {
    subgroups_.push_back(std::make_unique<Subgroup>(kernel_, dispatch_, slm_, cancellation_));
  }
  return *subgroups_[index];
}

void Workgroup::run(const std::array<uint32_t, 3>& id) {
  const uint32_t count = subgroupCount(kernel_, dispatch_);
  slm_.forget();
  Rendezvous first;
  const auto takeTurn = [&](Subgroup& subgroup, uint32_t index) {
    cancellation_.check();
    subgroup.resume();
    if (index == 0) first = subgroup.rendezvous();
    expectInStep(subgroup, first);
  };

  for (uint32_t index = 0; index < count; ++index) {
    // Without barriers, one set of registers serves every sub-group, and stays in the cache.
    Subgroup& subgroup = slot(first.wait != nullptr ? index : 0);
    subgroup.start(id, index);
    takeTurn(subgroup, index);
  }
  while (first.wait != nullptr) {
    for (uint32_t index = 0; index < count; ++index) takeTurn(slot(index), index);
  }
}

}  // namespace xetile::sim
