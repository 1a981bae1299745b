#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "sim/built_ins.h"
#include "sim/lanes.h"
#include "sim/type.h"

namespace xetile::sim {

class Subgroup;

/// The rows that hold an SSA value, in the order of its components. Values share rows, so instructions that only
/// rearrange components are done once the module is decoded.
struct Value {
  const Type* type = nullptr;
  std::span<const RowId> rows;
};

/// The instruction that an error is blamed on.
struct Origin {
  const char* name = nullptr;
  size_t word = 0;
};

/// Work for a whole sub-group.
struct Step {
  std::function<void(Subgroup&)> run;
  /// `run` may write every lane of these rows: the sub-group restores the lanes that wait elsewhere.
  std::span<const RowId> results;
  Origin origin;
};

struct Block {
  struct Copy {
    RowId to;
    RowId from;
  };

  uint32_t firstStep = 0;
  /// Hands the successors' OpPhi instructions their operands.
  std::vector<Copy> copiesOnExit;
};

struct Variable {
  uint32_t id;
  const Type* type;
  spv::StorageClass storage;
  uint32_t alignment;
  /// Where it starts in SLM, in the constant data, or in the frame that each lane has.
  uint32_t offset;
  const BuiltIn* builtIn = nullptr;
  bool isUsed = true;
};

/// An entry point, decoded. It does not change while it runs, so threads share it.
struct Kernel {
  struct Constant {
    RowId row;
    uint32_t bits;
  };

  uint32_t subgroupSize = 0;
  std::optional<std::array<uint32_t, 3>> groupSize;
  std::vector<Value> parameters;
  std::vector<Step> steps;

  uint32_t rowCount = 0;
  /// In the order of their rows.
  std::vector<Constant> constants;
  std::vector<std::byte> constantData;
  uint32_t frameBytes = 0;
  uint32_t slmBytes = 0;
  /// In bytes. Races need be tracked no more finely than this.
  uint32_t narrowestSlmWrite = 8;
  std::vector<Variable> variables;

  /// What values and steps point into.
  std::deque<Type> types;
  std::deque<Block> blocks;
  std::deque<std::vector<RowId>> rowLists;
};

}  // namespace xetile::sim
