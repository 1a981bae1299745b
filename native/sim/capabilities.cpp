#include "sim/capabilities.h"

#include <algorithm>

#include "sim/fault.h"

namespace xetile::sim {
namespace {

using enum spv::Capability;

constexpr const char* kBlockIo = "SPV_INTEL_2d_block_io";
constexpr const char* kDpas = "SPV_INTEL_subgroup_matrix_multiply_accumulate";
constexpr const char* kTf32 = "SPV_INTEL_tensor_float32_conversion";
constexpr const char* kCacheControls = "SPV_INTEL_cache_controls";
constexpr const char* kAtomicAdd = "SPV_EXT_shader_atomic_float_add";
constexpr const char* kAtomicMinMax = "SPV_EXT_shader_atomic_float_min_max";

bool hasF64(const Target& target) { return target.hasF64; }
bool hasBlockIo(const Target& target) { return target.hasBlockIo; }
bool hasDpas(const Target& target) { return target.hasDpas; }
bool hasTf32(const Target& target) { return target.hasDpas && target.subgroupSize == 16; }

constexpr CapabilityRules kCapabilities[] = {
    {Addresses, "Addresses"},
    {Linkage, "Linkage"},
    {Kernel, "Kernel"},
    {Vector16, "Vector16", nullptr, nullptr, Kernel},
    {Float16, "Float16"},
    {Float64, "Float64", nullptr, hasF64},
    {Int8, "Int8"},
    {Int16, "Int16"},
    {Int64, "Int64"},
    {Int64Atomics, "Int64Atomics", nullptr, nullptr, Int64},
    {Groups, "Groups"},
    {SubgroupDispatch, "SubgroupDispatch", nullptr, nullptr, Kernel, 1},
    {AtomicFloat32AddEXT, "AtomicFloat32AddEXT", kAtomicAdd},
    {AtomicFloat64AddEXT, "AtomicFloat64AddEXT", kAtomicAdd, hasF64},
    {AtomicFloat32MinMaxEXT, "AtomicFloat32MinMaxEXT", kAtomicMinMax},
    {AtomicFloat64MinMaxEXT, "AtomicFloat64MinMaxEXT", kAtomicMinMax, hasF64},
    {SubgroupShuffleINTEL, "SubgroupShuffleINTEL", "SPV_INTEL_subgroups"},
    {SubgroupBufferBlockIOINTEL, "SubgroupBufferBlockIOINTEL", "SPV_INTEL_subgroups"},
    {BFloat16ConversionINTEL, "BFloat16ConversionINTEL", "SPV_INTEL_bfloat16_conversion"},
    {TensorFloat32RoundingINTEL, "TensorFloat32RoundingINTEL", kTf32, hasTf32},
    {SplitBarrierINTEL, "SplitBarrierINTEL", "SPV_INTEL_split_barrier"},
    {CacheControlsINTEL, "CacheControlsINTEL", kCacheControls},
    {Subgroup2DBlockIOINTEL, "Subgroup2DBlockIOINTEL", kBlockIo, hasBlockIo},
    {Subgroup2DBlockTransformINTEL, "Subgroup2DBlockTransformINTEL", kBlockIo, hasBlockIo, Subgroup2DBlockIOINTEL},
    {Subgroup2DBlockTransposeINTEL, "Subgroup2DBlockTransposeINTEL", kBlockIo, hasBlockIo, Subgroup2DBlockIOINTEL},
    {SubgroupMatrixMultiplyAccumulateINTEL, "SubgroupMatrixMultiplyAccumulateINTEL", kDpas, hasDpas},
};

}  // namespace

void CapabilityRules::expectOn(const Target& target) const {
  if ((extension != nullptr && !target.hasExtensions) || (isOfferedBy != nullptr && !isOfferedBy(target))) {
    reject("the target ", target.name, " lacks the capability ", name);
  }
}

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

bool isRecentExtension(const std::string& name) {
  return name == kBlockIo || name == kDpas || name == kTf32 || name == kCacheControls;
}

}  // namespace xetile::sim
