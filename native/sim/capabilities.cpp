#include "sim/capabilities.h"

#include <algorithm>

#include "sim/fault.h"

namespace xetile::sim {
namespace {

using enum spv::Capability;

constexpr const char* kBlockIo = "SPV_INTEL_2d_block_io";

constexpr CapabilityRules kCapabilities[] = {
    {Addresses, "Addresses"},
    {Kernel, "Kernel"},
    {Vector16, "Vector16", nullptr, nullptr, Kernel},
    {Float16, "Float16"},
    {Float64, "Float64", nullptr, &Target::hasF64},
    {Int8, "Int8"},
    {Int16, "Int16"},
    {Int64, "Int64"},
    {Groups, "Groups"},
    {SubgroupDispatch, "SubgroupDispatch", nullptr, nullptr, Kernel, 1},
    {SubgroupShuffleINTEL, "SubgroupShuffleINTEL", "SPV_INTEL_subgroups"},
    {BFloat16ConversionINTEL, "BFloat16ConversionINTEL", "SPV_INTEL_bfloat16_conversion"},
    {SplitBarrierINTEL, "SplitBarrierINTEL", "SPV_INTEL_split_barrier"},
    {Subgroup2DBlockIOINTEL, "Subgroup2DBlockIOINTEL", kBlockIo, &Target::hasBlockIo},
    {Subgroup2DBlockTransformINTEL, "Subgroup2DBlockTransformINTEL", kBlockIo, &Target::hasBlockIo,
     Subgroup2DBlockIOINTEL},
    {Subgroup2DBlockTransposeINTEL, "Subgroup2DBlockTransposeINTEL", kBlockIo, &Target::hasBlockIo,
     Subgroup2DBlockIOINTEL},
    {SubgroupMatrixMultiplyAccumulateINTEL, "SubgroupMatrixMultiplyAccumulateINTEL",
     "SPV_INTEL_subgroup_matrix_multiply_accumulate", &Target::hasDpas},
};

}  // namespace

const CapabilityRules& describe(spv::Capability capability) {
  const auto* found = std::ranges::find(kCapabilities, capability, &CapabilityRules::capability);
  if (found == std::end(kCapabilities)) unsupported("capability ", static_cast<uint32_t>(capability));
  return *found;
}

bool isKnownExtension(const std::string& name) {
  return std::ranges::any_of(kCapabilities, [&](const CapabilityRules& rules) {
    return rules.extension != nullptr && name == rules.extension;
  });
}

}  // namespace xetile::sim
