#include "sim/built_ins.h"

#include <algorithm>

#include "sim/fault.h"

namespace xetile::sim {
namespace {

using enum spv::BuiltIn;
using Components = BuiltIn::Components;

template <WorkItem::Extent WorkItem::* extent>
Components widened(const WorkItem& item) {
  const auto [x, y, z] = item.*extent;
  return {x, y, z};
}

uint32_t itemsInGroup(const WorkItem& item) { return item.groupSize[0] * item.groupSize[1] * item.groupSize[2]; }

Components localId(const WorkItem& item) {
  const auto [x, y, z] = item.groupSize;
  return {item.index % x, item.index / x % y, item.index / x / y};
}

Components inItems(const WorkItem& item, const WorkItem::Extent& groups, Components start) {
  for (size_t axis = 0; axis < start.size(); ++axis) start[axis] += uint64_t{groups[axis]} * item.groupSize[axis];
  return start;
}

Components globalId(const WorkItem& item) { return inItems(item, item.group, localId(item)); }
Components globalSize(const WorkItem& item) { return inItems(item, item.groupCount, {}); }

Components globalLinearId(const WorkItem& item) {
  const auto [x, y, z] = globalId(item);
  const Components size = globalSize(item);
  return {(z * size[1] + y) * size[0] + x};
}

Components subgroupCount(const WorkItem& item) {
  return {(itemsInGroup(item) + item.subgroupSize - 1) / item.subgroupSize};
}

Components presentLanes(const WorkItem& item) {
  return {std::min(item.subgroupSize, itemsInGroup(item) - item.index / item.subgroupSize * item.subgroupSize)};
}

constexpr BuiltIn kBuiltIns[] = {
    {NumWorkgroups, 3, 64, widened<&WorkItem::groupCount>},
    {WorkgroupSize, 3, 64, widened<&WorkItem::groupSize>},
    {EnqueuedWorkgroupSize, 3, 64, widened<&WorkItem::groupSize>},
    {WorkgroupId, 3, 64, widened<&WorkItem::group>},
    {LocalInvocationId, 3, 64, localId},
    {GlobalInvocationId, 3, 64, globalId},
    {GlobalSize, 3, 64, globalSize},
    {GlobalOffset, 3, 64, [](const WorkItem&) { return Components{}; }},
    {GlobalLinearId, 1, 64, globalLinearId},
    {LocalInvocationIndex, 1, 64, [](const WorkItem& item) { return Components{item.index}; }},
    {WorkDim, 1, 32, [](const WorkItem& item) { return Components{item.groupSize.size()}; }},
    {SubgroupSize, 1, 32, presentLanes},
    {SubgroupMaxSize, 1, 32, [](const WorkItem& item) { return Components{item.subgroupSize}; }},
    {NumSubgroups, 1, 32, subgroupCount},
    {NumEnqueuedSubgroups, 1, 32, subgroupCount},
    {SubgroupId, 1, 32, [](const WorkItem& item) { return Components{item.index / item.subgroupSize}; }},
    {SubgroupLocalInvocationId, 1, 32, [](const WorkItem& item) { return Components{item.index % item.subgroupSize}; }},
};

}  // namespace

const BuiltIn& describe(spv::BuiltIn name) {
  const auto* found = std::ranges::find(kBuiltIns, name, &BuiltIn::name);
  if (found == std::end(kBuiltIns)) unsupported("built-in ", static_cast<uint32_t>(name));
  return *found;
}

}  // namespace xetile::sim
