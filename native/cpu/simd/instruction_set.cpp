#include "cpu/simd/instruction_set.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <string_view>

#include "support/error.h"

#ifdef __x86_64__
#include <cpuid.h>
#endif

namespace xetile::cpu::simd {
namespace {

struct Level {
  const char* name;
  InstructionSet set;
  Extensions extensions;
};

/// From the slowest.
constexpr std::array kLevels{
    Level{"baseline", InstructionSet::Baseline, {}},
    Level{"avx2", InstructionSet::Avx2, {}},
    Level{"avx2-vnni", InstructionSet::Avx2, {.hasVnni = true}},
    Level{"avx512", InstructionSet::Avx512, {}},
    Level{"avx512-vnni", InstructionSet::Avx512, {.hasVnni = true}},
    Level{"avx512-bf16", InstructionSet::Avx512, {.hasVnni = true, .hasBf16 = true}},
};

#ifdef __x86_64__
/// Older compilers have no name for this feature.
bool hasAvxVnni() {
  unsigned eax = 0;
  unsigned unused = 0;
  return __get_cpuid_count(7, 1, &eax, &unused, &unused, &unused) != 0 && (eax & 1U << 4) != 0;
}

bool canRun(const Level& level) {
  const auto [hasVnni, hasBf16] = level.extensions;
  if (level.set == InstructionSet::Baseline) return true;
  // Every processor with AVX2 and FMA has F16C too.
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return false;
  if (level.set == InstructionSet::Avx2) return !hasVnni || hasAvxVnni();
  // On Intel's processors, the bf16 instruction is no faster than the two multiply-adds that it stands for.
  if (hasBf16 && !__builtin_cpu_is("amd")) return false;
  return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
         __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") &&
         (!hasVnni || __builtin_cpu_supports("avx512vnni")) && (!hasBf16 || __builtin_cpu_supports("avx512bf16"));
}
#else
bool canRun(const Level& level) { return level.set == InstructionSet::Baseline; }
#endif

Level choose() {
  const char* setting = std::getenv("XETILE_ISA");
  const std::string_view cap = setting == nullptr || *setting == '\0' ? kLevels.back().name : setting;
  const auto highest =
      std::find_if(kLevels.rbegin(), kLevels.rend(), [&](const Level& level) { return level.name == cap; });
  if (highest == kLevels.rend()) {
    fail(code::kInvalidArgument,
         "Expected XETILE_ISA to be baseline, avx2, avx2-vnni, avx512, avx512-vnni or avx512-bf16, but got '", cap,
         "'.");
  }
  return *std::find_if(highest, kLevels.rend(), canRun);
}

const Level& chosen() {
  static const Level level = choose();
  return level;
}

}  // namespace

InstructionSet instructionSet() { return chosen().set; }
Extensions extensions() { return chosen().extensions; }
const char* instructionSetName() { return chosen().name; }

}  // namespace xetile::cpu::simd
