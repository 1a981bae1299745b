#pragma once

#include <vector>

#include "cpu/working_types.h"

namespace xetile::cpu {

/// An elementwise op on particular element types.
struct Operation {
  /// Of an op that has two results, this stands for the second.
  Opcode code;
  std::vector<Element> operands;
  Element result;
  /// Of a comparison.
  int64_t predicate = 0;
};

/// How an Operation is computed: its operands are widened, a loop runs on them, and its result is narrowed.
struct Computation {
  std::vector<Port> operands;
  Loops loop;
  Port result;
  Parameter parameter{};

  static Computation of(const Operation& operation);
  /// For a loop whose operands and result are all in one working type.
  static Computation within(Working type, const Operation& operation, Loops loop, Parameter parameter = {});
  /// The same for a loop that gives booleans.
  static Computation testing(Working type, const Operation& operation, Loops loop, Parameter parameter = {});

  /// Whether `loop` alone does it all.
  bool isDirect() const;
  void run(Operands from, std::byte* to, int64_t count) const;
};

using enum simd::Outcome;

/// Its parameter is a set of Outcomes.
template <class T>
Loop comparisonLoop() {
  return loopOf([](T lhs, T rhs, Parameter outcomes) {
    const int ordered = (lhs < rhs ? kLess : 0) | (lhs == rhs ? kEqual : 0) | (lhs > rhs ? kGreater : 0);
    return ((ordered == 0 ? int{kUnordered} : ordered) & static_cast<int>(outcomes.value)) != 0;
  });
}

// compute_integers.cpp and compute_floats.cpp: the ops whose first operand is of that kind, but for the casts.
Computation integerComputation(const Operation& operation);
Computation floatComputation(const Operation& operation);

/// For an op that was added to the op table and not to the emulator.
[[noreturn]] void failToCompute(Opcode code);

}  // namespace xetile::cpu
