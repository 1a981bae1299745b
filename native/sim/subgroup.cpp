#include "sim/subgroup.h"

#include <algorithm>
#include <cstring>

#include "sim/fault.h"

namespace xetile::sim {

static_assert(std::endian::native == std::endian::little, "Values are copied to and from memory as they are.");

Subgroup::Subgroup(const Kernel& kernel, const spirv::Dispatch& dispatch, SharedMemory& slm,
                   const Cancellation& cancellation)
    : kernel_(kernel),
      dispatch_(dispatch),
      slm_(slm),
      cancellation_(cancellation),
      rows_(kernel.rowCount),
      undefined_(kernel.rowCount, kAllLanes),
      memory_(kernel, slm) {
  for (const auto [id, bits] : kernel.constants) {
    rows_[id].fill(bits);
    undefined_[id] = 0;
  }
  bindArguments();
  undefinedAtStart_ = undefined_;
}

void Subgroup::bindArguments() {
  for (uint32_t position = 0; position < kernel_.parameters.size(); ++position) {
    const spirv::Argument& argument = dispatch_.arguments[position];
    Lanes lanes{};
    if (const auto* scalar = std::get_if<spirv::ScalarArgument>(&argument)) {
      lanes.fill(scalar->bits);
    } else if (const auto& [memory, byteOffset] = std::get<spirv::PointerArgument>(argument); memory) {
      lanes.fill((memory_.addBuffer(*memory, position) + byteOffset).bits());
    }
    write(kernel_.parameters[position], 0, lanes, 0);
  }
}

void Subgroup::start(const std::array<uint32_t, 3>& workgroup, uint32_t index) {
  const auto [x, y, z] = dispatch_.groupSize;
  const uint32_t lanes = std::min(kernel_.subgroupSize, x * y * z - index * kernel_.subgroupSize);
  workgroup_ = workgroup;
  index_ = index;
  rendezvous_ = {};
  clock_ = {.subgroup = static_cast<uint16_t>(index)};
  present_ = active_ = (1U << lanes) - 1;
  waiting_ = 0;
  nextStep_ = 0;
  undefined_ = undefinedAtStart_;
  memory_.forgetVariables();
  laneOrder_.forget();
  writeBuiltIns();
}

void Subgroup::writeBuiltIns() {
  for (size_t index = 0; index < kernel_.variables.size(); ++index) {
    const Variable& variable = kernel_.variables[index];
    if (variable.builtIn == nullptr || !variable.isUsed) continue;
    const Access access{spv::StorageClass::Input, true, size_t{variable.type->components} * variable.type->bits / 8, 1};
    forEachLane(present_, [&](uint32_t lane) {
      const Bytes bytes = memory_.locate(Pointer::toVariable(index), access, lane);
      const WorkItem item{dispatch_.groupCount, dispatch_.groupSize, workgroup_, kernel_.subgroupSize,
                          index_ * kernel_.subgroupSize + lane};
      std::memcpy(bytes.data, variable.builtIn->valueFor(item).data(), access.size);
      std::fill_n(bytes.isDefined, access.size, 1);
    });
  }
}

void Subgroup::resume() {
  if (rendezvous_.ordersSlm) clock_.firstUnseenPhase = clock_.phase;
  rendezvous_ = {};
  while (active_ != 0 && rendezvous_.wait == nullptr) {
    const Step& step = kernel_.steps[nextStep_++];
    try {
      if (waiting_ == 0) {
        step.run(*this);
      } else {
        runDiverged(step);
      }
    } catch (const Error& error) {
      if (std::string_view(error.code) == code::kCancelled) throw;
      blame(step.origin, error);
    }
  }
  if (rendezvous_.arrival != nullptr && rendezvous_.wait == nullptr) {
    blame(*rendezvous_.arrival, {code::kKernelFault, "the sub-group returns without waiting at this barrier"});
  }
}

void Subgroup::blame(const Origin& origin, const Error& error) const {
  const auto [x, y, z] = workgroup_;
  rethrowAt(error, origin.name, origin.word, concat(", in workgroup (", x, ", ", y, ", ", z, "), sub-group ", index_));
}

void Subgroup::arrive(bool releasesSlm) {
  if (rendezvous_.arrival != nullptr) {
    fault("the sub-group has yet to wait at the barrier that it arrived at in word ", rendezvous_.arrival->word);
  }
  rendezvous_ = {.arrival = &kernel_.steps[nextStep_ - 1].origin, .ordersSlm = releasesSlm};
  ++clock_.phase;
}

void Subgroup::wait(bool acquiresSlm) {
  if (rendezvous_.arrival == nullptr) fault("the sub-group waits at a barrier that it has not arrived at");
  rendezvous_.wait = &kernel_.steps[nextStep_ - 1].origin;
  rendezvous_.ordersSlm &= acquiresSlm;
}

void Subgroup::runDiverged(const Step& step) {
  savedRows_.clear();
  for (const RowId id : step.results) savedRows_.emplace_back(rows_[id], undefined_[id]);
  step.run(*this);
  for (size_t index = 0; index < savedRows_.size(); ++index) {
    blend(step.results[index], savedRows_[index].first, savedRows_[index].second, waiting_);
  }
}

void Subgroup::blend(RowId to, const Row& from, LaneMask undefined, LaneMask lanes) {
  forEachLane(lanes, [&](uint32_t lane) { rows_[to][lane] = from[lane]; });
  undefined_[to] = (undefined_[to] & ~lanes) | (undefined & lanes);
}

void Subgroup::branch(const Block& from, LaneMask taken, const Block& ifTaken, const Block& otherwise) {
  for (const auto [to, source] : from.copiesOnExit) {
    if (waiting_ == 0) {
      copyRow(to, source);
    } else {
      copyLanes(to, source, active_);
    }
  }
  park(active_ & taken, ifTaken);
  park(active_ & ~taken, otherwise);
  wakeEarliestLanes();
  if (nextStep_ <= from.firstStep) cancellation_.check();
}

void Subgroup::retireActiveLanes() { wakeEarliestLanes(); }

void Subgroup::park(LaneMask lanes, const Block& block) {
  waiting_ |= lanes;
  forEachLane(lanes, [&](uint32_t lane) { waitsAt_[lane] = block.firstStep; });
}

// Blocks are in structured order, so running the earliest first brings lanes together again at each merge block.
void Subgroup::wakeEarliestLanes() {
  active_ = 0;
  nextStep_ = UINT32_MAX;
  forEachLane(waiting_, [&](uint32_t lane) {
    if (waitsAt_[lane] < nextStep_) {
      nextStep_ = waitsAt_[lane];
      active_ = 0;
    }
    if (waitsAt_[lane] == nextStep_) active_ |= 1U << lane;
  });
  waiting_ &= ~active_;
}

void Subgroup::faultDiverged() const {
  fault("every lane must reach it together, and lane ", firstLane(present_ & ~active_), " does not");
}

void Subgroup::faultAbsent(int64_t lane) const {
  fault("it reads lane ", lane, " of a sub-group that has ", std::popcount(present_), " lanes");
}

void Subgroup::requireFull() const {
  const uint32_t lanes = std::popcount(present_);
  if (lanes != kernel_.subgroupSize) {
    fault("the sub-group must be full, and it has ", lanes, " of ", kernel_.subgroupSize, " lanes");
  }
  requireConverged();
}

Lanes Subgroup::read(const Value& value, uint32_t component) const {
  const RowId* ids = &value.rows[size_t{component} * value.type->rowsPerComponent()];
  const Row& low = rows_[ids[0]];
  Lanes lanes;
  for (uint32_t lane = 0; lane < kMaxLanes; ++lane) lanes[lane] = low[lane];
  if (value.type->rowsPerComponent() == 2) {
    const Row& high = rows_[ids[1]];
    for (uint32_t lane = 0; lane < kMaxLanes; ++lane) lanes[lane] |= uint64_t{high[lane]} << 32;
  }
  return lanes;
}

void Subgroup::write(const Value& value, uint32_t component, const Lanes& lanes, LaneMask undefined) {
  const uint32_t parts = value.type->rowsPerComponent();
  const auto mask = static_cast<uint32_t>(lowBits(value.type->bits));
  for (uint32_t part = 0; part < parts; ++part) {
    const RowId id = value.rows[component * parts + part];
    Row& row = rows_[id];
    for (uint32_t lane = 0; lane < kMaxLanes; ++lane)
      row[lane] = static_cast<uint32_t>(lanes[lane] >> 32 * part) & mask;
    undefined_[id] = undefined;
  }
}

Lanes Subgroup::readDefined(const Value& value, const char* role, uint32_t component) const {
  const LaneMask undefined = undefinedIn(value, component) & active_;
  if (undefined != 0) fault(role, " is undefined in lane ", firstLane(undefined));
  return read(value, component);
}

uint64_t Subgroup::readUniform(const Value& value, const char* role, uint32_t component) const {
  const uint32_t first = firstLane(active_);
  // The usual case, in loops that vectorise.
  uint64_t bits = 0;
  uint32_t differences = undefinedIn(value, component);
  const uint32_t parts = value.type->rowsPerComponent();
  for (uint32_t part = 0; part < parts; ++part) {
    const Row& row = rows_[value.rows[component * parts + part]];
    for (const uint32_t word : row) differences |= word ^ row[first];
    bits |= uint64_t{row[first]} << 32 * part;
  }
  if (differences == 0) return bits;

  const Lanes lanes = readDefined(value, role, component);
  const auto show = [&](uint32_t lane) {
    return value.type->kind == Kind::Pointer ? concat("at offset ", Pointer(lanes[lane]).offset())
                                             : concat(signExtend(lanes[lane], value.type->bits));
  };
  forEachLane(active_, [&](uint32_t lane) {
    if (lanes[lane] == lanes[first]) return;
    fault(role, " must be uniform, and is ", show(first), " in lane ", first, " but ", show(lane), " in lane ", lane);
  });
  return lanes[first];
}

std::array<Bytes, kMaxLanes> Subgroup::locate(const Value& pointer, const Access& access) {
  const Lanes addresses = read(pointer);
  const LaneMask undefined = undefinedIn(pointer);
  std::array<Bytes, kMaxLanes> located{};
  forEachLane(active_, [&](uint32_t lane) {
    const Pointer address(addresses[lane]);
    try {
      // An InBounds access chain that leaves its allocation is undefined too, but where it went says more.
      if (!contains(undefined, lane) || address.allocation() != 0)
        located[lane] = memory_.locate(address, access, lane);
    } catch (const Error& error) {
      fault("in lane ", lane, ", ", error.what());
    }
    if (contains(undefined, lane)) {
      fault("the address is undefined in lane ", lane,
            ": it comes from an undefined value, or from an InBounds access chain that left its allocation");
    }
  });
  return located;
}

}  // namespace xetile::sim
