#include <cstdlib>
#include <string_view>

#include "cpu/simd/primitives.h"
#include "support/error.h"

namespace xetile::cpu::simd {

// clang-format off
namespace baseline { extern const Primitives kPrimitives; }
namespace avx2 { extern const Primitives kPrimitives; }
namespace avx512 { extern const Primitives kPrimitives; }
// clang-format on

namespace {

const Primitives& choose() {
  const char* setting = std::getenv("XETILE_ISA");
  const std::string_view cap = setting == nullptr || *setting == '\0' ? "avx512" : setting;
  if (cap != "baseline" && cap != "avx2" && cap != "avx512") {
    fail(code::kInvalidArgument, "Expected XETILE_ISA to be baseline, avx2 or avx512, but got '", cap, "'.");
  }
#ifdef __x86_64__
  // Every processor with AVX2 and FMA has F16C too.
  const bool hasAvx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  const bool hasAvx512 = hasAvx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                         __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
  if (hasAvx512 && cap == "avx512") return avx512::kPrimitives;
  if (hasAvx2 && cap != "baseline") return avx2::kPrimitives;
#endif
  return baseline::kPrimitives;
}

}  // namespace

const Primitives& primitives() {
  static const Primitives& chosen = choose();
  return chosen;
}

}  // namespace xetile::cpu::simd
