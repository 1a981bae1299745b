#pragma once

#include <cstddef>
#include <cstdint>

/// The elementwise ops and row reductions that have a loop for each instruction set. The rule of instruction_set.h on
/// inline functions holds here too.
namespace xetile::cpu::simd {

/// The ways in which two numbers can compare. A predicate is the set of those for which it holds.
enum Outcome : uint8_t { kLess = 1, kEqual = 2, kGreater = 4, kUnordered = 8 };

/// Rows of contiguous elements, `pitch` bytes apart.
struct Input {
  const std::byte* data;
  int64_t pitch;
  /// Whether each row is one element, which stands for all its columns.
  bool repeats;
};

/// What one call computes. The result may lie exactly on an input of its own element size.
struct Piece {
  Input inputs[3];
  std::byte* result;
  int64_t resultPitch;
  int64_t rows;
  int64_t columns;
  /// For a comparison, a set of Outcomes. For a reduction, whether it goes on from the results that are there.
  int64_t parameter;
  /// Addresses of memory that is needed soon, or 0. A slow loop asks for four bytes of each for every element.
  uintptr_t upcoming[2] = {};
};

using LaneLoop = void (*)(const Piece& piece);

/// One loop with the results of two, of which the second takes the first's result as its first input. It takes the
/// first's inputs, and then the second's other one. The inputs of a reduction must not repeat.
struct Fusion {
  LaneLoop first;
  LaneLoop second;
  LaneLoop both;
};

/// Floats are f32 and integers have 32 bits, unless a name says otherwise. Booleans are bytes.
struct Lanewise {
  LaneLoop copy8, copy16, copy32, copy64, select;
  LaneLoop fromF16, fromBf16, toF16, toBf16, fromInteger;
  LaneLoop addi, subi, muli, andi, ori, xori, minsi, maxsi, compareSigned;
  LaneLoop addf, subf, mulf, divf, minimumf, maximumf, minnumf, maxnumf, negf, absf, compareFloats;
  /// Null if the processor has no such instruction.
  LaneLoop fma;
  /// Approximations: see functions.h.
  LaneLoop exp, exp2, log, log2, tanh, erf;
  /// Each gives one number for a row.
  LaneLoop rowSum, rowMinimum, rowMaximum, rowMinnum, rowMaxnum;
  Fusion fusions[8];
};

/// For the instruction set that is in use.
const Lanewise& lanewise();

}  // namespace xetile::cpu::simd
