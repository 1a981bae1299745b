#pragma once

#include <cstddef>
#include <cstdint>

#include "program/opcodes.h"

/// The inner loops of the emulator, one set for each instruction set.
///
/// The code behind this header may call no inline function that other files use: the linker could pick its copy, built
/// for instructions that the processor lacks.
namespace xetile::cpu::simd {

/// Products are computed on 32-bit words: an f32, or two neighbours along K widened from 8 bits to 16.
inline constexpr int64_t kWordBytes = 4;
/// The most words along K that one pass covers.
inline constexpr int64_t kPassDepth = 384;

/// Rows of contiguous elements, `pitch` bytes apart.
struct Rows {
  std::byte* data;
  int64_t pitch;
};

/// One pass of a product: `out = in + a · packedB`, in f32 or i32.
struct Pass {
  Rows a;
  const std::byte* packedB;
  /// Its data is null if there is nothing to add.
  Rows in;
  Rows out;
  int64_t rows;
  int64_t columns;
  /// In elements.
  int64_t depth;
};

struct ProductPrimitives {
  /// Lays `depth` rows of B out as panels of `panelColumns`, each one run of memory.
  void (*packB)(Rows b, int64_t depth, int64_t columns, std::byte* packed);
  void (*multiply)(const Pass& pass);
  int64_t elementsPerWord;
};

struct Primitives {
  const char* name;
  int64_t panelColumns;
  ProductPrimitives (*productOf)(Element element);
};

/// The widest set that the processor has and XETILE_ISA allows.
const Primitives& primitives();

}  // namespace xetile::cpu::simd
