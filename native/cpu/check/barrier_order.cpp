#include "cpu/check/barrier_order.h"

#include <algorithm>

#include "program/signature.h"

namespace xetile::cpu {

void BarrierOrder::keepInStep(size_t subgroup, const Op& op, uint8_t id) {
  const size_t position = clocks_[subgroup].epoch - firstStop_;
  if (position == stops_.size()) stops_.push_back({&op, id, subgroup, 0});
  Stop& stop = stops_[position];
  if (stop.op != &op || stop.id != id) {
    rival_ = stop.op;
    failAt(op, code::kKernelFault, "on a GPU every subgroup must pass the same barrier ops in one order, but subgroup ",
           subgroup, " came here while subgroup ", stop.firstSubgroup, " went to another barrier");
  }
  if (++stop.passes < clocks_.size()) return;
  stops_.pop_front();
  ++firstStop_;
}

void BarrierOrder::pass(size_t subgroup, const Op& op, uint8_t id) {
  keepInStep(subgroup, op, id);
  Clock& clock = clocks_[subgroup];
  const auto arrival = clock.arrivals.find(id);
  if (op.code == Opcode::GpuBarrier) {
    clock.firstUnseen = clock.epoch + 1;
  } else if (op.code == Opcode::XegpuNbarrierArrive) {
    if (arrival != clock.arrivals.end()) {
      rival_ = arrival->second.op;
      failAt(op, code::kKernelFault, "a wait must come between two arrivals, but subgroup ", subgroup,
             " arrived again without one");
    }
    clock.arrivals[id] = {&op, clock.epoch};
  } else {
    if (arrival == clock.arrivals.end()) {
      failAt(op, code::kKernelFault, "a subgroup must arrive before it waits, but subgroup ", subgroup, " did not");
    }
    clock.firstUnseen = std::max(clock.firstUnseen, arrival->second.epoch + 1);
    clock.arrivals.erase(arrival);
  }
  ++clock.epoch;
}

void BarrierOrder::finish() const {
  if (!stops_.empty()) {
    failAt(*stops_.front().op, code::kKernelFault, "on a GPU every subgroup must pass each barrier op, but subgroup ",
           std::ranges::find(clocks_, firstStop_, &Clock::epoch) - clocks_.begin(), " ended without this one");
  }
  // All subgroups have done the same.
  if (const auto& arrivals = clocks_.front().arrivals; !arrivals.empty()) {
    failAt(*arrivals.begin()->second.op, code::kKernelFault,
           "on a GPU a wait must follow each arrival, but the kernel ended without one");
  }
}

}  // namespace xetile::cpu
