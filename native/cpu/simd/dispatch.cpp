#include "cpu/simd/instruction_set.h"
#include "cpu/simd/primitives.h"

namespace xetile::cpu::simd {

// clang-format off
namespace baseline { extern const Primitives kPrimitives; }
namespace avx2 { extern const Primitives kPrimitives; }
namespace avx512 { extern const Primitives kPrimitives; }
// clang-format on

const Primitives& primitives() {
#ifdef __x86_64__
  if (instructionSet() == InstructionSet::Avx512) return avx512::kPrimitives;
  if (instructionSet() == InstructionSet::Avx2) return avx2::kPrimitives;
#endif
  return baseline::kPrimitives;
}

}  // namespace xetile::cpu::simd
