#pragma once

#include <optional>
#include <unordered_map>

#include "cpu/matrix.h"
#include "cpu/plan.h"
#include "program/uses.h"

namespace xetile::cpu {

/// A vector's place in the frame, seen as a dense matrix.
struct MatrixSlot {
  Slot slot;
  Element element;
  Extents extents;

  Matrix in(const Frame& frame) const { return Matrix::dense(frame.bytes(slot), element, extents); }
};

/// Turns a program into steps. Each family of ops has its own file.
class Planner {
 public:
  explicit Planner(const Program& program) : program_(program), uses_(program), slots_(program.valueTypes.size()) {}

  Plan plan() &&;

 private:
  // planner.cpp
  void planBlock(const Block& block);
  void planOp(const Op& op);
  const Type& typeOf(ValueId value) const { return program_.typeOf(value); }
  Slot allocate(size_t size);
  /// Places the value if it has no place yet.
  Slot slotOf(ValueId value);
  /// Returns the step's number.
  size_t emit(Step step);
  void emitCopy(Slot from, Slot to);

  // plan_scalars.cpp
  void planConstant(const Op& op);
  void planIndexArithmetic(const Op& op);
  void planComparison(const Op& op);
  void planLaunchQuery(const Op& op);
  void planDim(const Op& op);

  // plan_control.cpp
  void planFor(const Op& op);
  void planIf(const Op& op);
  /// Gives each of `to` the value that its counterpart had before any of them changed.
  void emitMoves(const std::vector<ValueId>& from, const std::vector<ValueId>& to);

  // plan_tiles.cpp
  void planInitTile(const Op& op);
  void planUpdateTileOffset(const Op& op);
  void planLoadTile(const Op& op);
  void planStoreTile(const Op& op);
  MatrixSlot allocateMatrix(Element element, Extents extents);
  /// The vector as a plain matrix, unpacked into a temporary if it is blocked.
  MatrixSlot readMatrix(ValueId vector);
  /// A place to compute `vector` as a plain matrix. `commitMatrix` must follow.
  MatrixSlot matrixFor(ValueId vector);
  void commitMatrix(MatrixSlot matrix, ValueId vector);
  void emitRepack(MatrixSlot matrix, ValueId blocked, bool intoBlocks);

  // plan_products.cpp
  /// A sum that is being accumulated.
  struct Chain {
    /// Holds an Accumulation.
    Slot state;
    MatrixSlot sums;
  };
  /// Whether only products read the load, so that they can read its memory instead.
  bool isReadInPlace(const Op& load) const;
  /// Whether the value is a zero that only starts a sum, so that it need not be written out.
  bool isImpliedZero(ValueId value) const;
  /// The product that accumulates into the loop's carried value at `position`, if it may lag behind the loop.
  const Op* findChain(const Op& loop, size_t position) const;
  void planTileMma(const Op& op);
  Chain beginChain(std::optional<ValueId> initial, const Type& type);
  void endChain(const Chain& chain, const Op& last, ValueId result);
  Slot windowOn(ValueId operand);

  const Program& program_;
  Uses uses_;
  Plan plan_;
  std::vector<std::optional<Slot>> slots_;
  /// By product: the chain that a loop has begun for it.
  std::unordered_map<const Op*, Chain> loopChains_;
  /// By value: the chain that its store will finish.
  std::unordered_map<ValueId, Chain> unfinished_;
};

}  // namespace xetile::cpu
