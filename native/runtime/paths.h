#pragma once

#include <bitset>
#include <cstdint>
#include <span>
#include <string_view>

namespace xetile::runtime {

/// The hardware paths that are tested before a GPU is trusted with them. lib/runtime/self-test/ has a kernel for each.
// clang-format off
inline constexpr std::string_view kPathNames[] = {
    "basic", "cross-lane", "shuffle", "slm", "split-barrier", "atomics", "float-atomics",
    "subgroup-block-8", "subgroup-block-16", "subgroup-block-32",
    "dpas-f16", "dpas-bf16", "dpas-tf32", "dpas-i8", "dpas-u8", "dpas-rounding",
    "block-load-8", "block-load-16", "block-load-32", "block-transform-8", "block-transform-16", "block-transpose",
    "block-store-8", "block-store-16", "block-store-32", "block-prefetch",
};
// clang-format on

/// A bit for each of `kPathNames`.
using Paths = std::bitset<std::size(kPathNames)>;

Paths pathNamed(std::string_view name);

/// Reads the module itself, so that no choice of the emitter can go unnoticed.
Paths pathsOf(std::span<const uint32_t> module);

}  // namespace xetile::runtime
