#include "cpu/simd/instruction_set.h"
#include "cpu/simd/lanewise.h"

namespace xetile::cpu::simd {

// clang-format off
namespace baseline { extern const Lanewise kLanewise; }
namespace avx2 { extern const Lanewise kLanewise; }
namespace avx512 { extern const Lanewise kLanewise; }
// clang-format on

const Lanewise& lanewise() {
#ifdef __x86_64__
  if (instructionSet() == InstructionSet::Avx512) return avx512::kLanewise;
  if (instructionSet() == InstructionSet::Avx2) return avx2::kLanewise;
#endif
  return baseline::kLanewise;
}

}  // namespace xetile::cpu::simd
