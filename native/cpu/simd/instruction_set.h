#pragma once

#include <cstdint>

/// The inner loops of the emulator are compiled once for each instruction set.
///
/// Such code may call no inline function that other files use: the linker could pick its copy, built for instructions
/// that the processor lacks.
namespace xetile::cpu::simd {

/// On Arm, the baseline is NEON.
enum class InstructionSet : uint8_t { Baseline, Avx2, Avx512 };

/// Instructions that only products use.
struct Extensions {
  bool hasVnni = false;
  bool hasBf16 = false;
};

/// The widest set that the processor has and XETILE_ISA allows.
InstructionSet instructionSet();
Extensions extensions();
/// Of both together, as XETILE_ISA takes it.
const char* instructionSetName();

}  // namespace xetile::cpu::simd
