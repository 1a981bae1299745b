#pragma once

#include <map>
#include <optional>
#include <unordered_map>

#include "cpu/chain_builder.h"
#include "cpu/frame_layout.h"
#include "cpu/matrix.h"
#include "cpu/plan.h"
#include "program/uses.h"

namespace xetile::cpu {

class StridedCopy;

/// A vector's place in the frame, seen as a dense matrix.
struct MatrixSlot {
  Slot slot;
  Element element;
  Extents extents;

  Matrix in(const Frame& frame) const { return Matrix::dense(frame.bytes(slot), element, extents); }
};

/// An index for each of some axes, each a number or a value in the frame.
struct IndexList {
  struct Item {
    int64_t number;
    std::optional<Slot> slot;
  };
  std::vector<Item> items;

  PerAxis in(const Frame& frame) const {
    PerAxis values;
    for (const auto& [number, slot] : items) values.push(slot ? frame.index(*slot) : number);
    return values;
  }
};

/// Turns a program into steps. Each family of ops has its own file.
class Planner {
 public:
  Planner(const Program& program, const std::shared_ptr<Checker>& checker);

  Plan plan() &&;

 private:
  // planner.cpp
  void planBlock(const Block& block);
  void planOp(const Op& op);
  const Type& typeOf(ValueId value) const { return program_.typeOf(value); }
  /// A temporary, which lasts until the end of the op that is being planned.
  Slot allocate(size_t size) { return layout_.allocate(size, current_); }
  /// Places the value if it has no place yet.
  Slot slotOf(ValueId value);
  void place(ValueId value, Slot slot);
  /// Makes `heir` start as a copy of `value`, by giving it that value's slot if nothing else will read it.
  Slot inherit(ValueId heir, ValueId value);
  IndexList indicesOf(const std::vector<ValueId>& values);
  /// Each kDynamic among `extents` stands for the next of `values`.
  IndexList indicesOf(const Shape& extents, const std::vector<ValueId>& values);
  /// Returns the step's number.
  size_t emit(Step step);
  void emitCopy(Slot from, Slot to);

  // plan_chains.cpp
  struct OpenChain {
    ChainBuilder builder;
    /// Those that it makes.
    std::vector<ValueId> values{};
    /// Those that it alone reads, and just once, each with the node that it is.
    std::vector<std::pair<ValueId, size_t>> consumed{};
  };
  /// A value of an open chain.
  struct PendingVector {
    int64_t rows;
    size_t node;
    /// Its own and those of its `broadcasts`.
    size_t usesLeft;
    std::vector<ValueId> broadcasts{};
  };
  /// False if the op is left to `planOp`.
  bool planInChain(const Op& op);
  bool readsInChain(const Op& op) const;
  bool isReadOnlyInChains(ValueId value) const;
  bool isReadInNearbyChain(ValueId value) const;
  /// The constant that makes the value, if all its elements are alike.
  const Op* splatOf(ValueId value) const;
  bool chainLoad(const Op& op);
  bool chainMask(const Op& op);
  void chainElementwise(const Op& op);
  void chainBroadcast(const Op& op);
  void chainReduction(const Op& op);
  bool chainStore(const Op& op);
  /// What stands for the value if it is a broadcast that is not written out.
  ValueId unbroadcast(ValueId value) const;
  /// It has room for one more op.
  OpenChain& openChain(int64_t rows);
  /// Counts as a use.
  size_t nodeOf(ValueId operand, int64_t rows);
  void setNode(ValueId value, int64_t rows, size_t node);
  /// The slot of a vector that the chain has finished with by the time that it makes `value`, or else a new one.
  Slot keepingSlotOf(OpenChain& chain, ValueId value, size_t node);
  /// Gives a slot to each of its values that later ops read.
  void keepVectors(OpenChain& chain);
  void closeChain(int64_t rows);
  void closeChains(int64_t sparedRows = 0);
  void closeChainsBefore(const Op& op);

  // plan_elementwise.cpp
  /// For an op's last result.
  Operation operationOf(const Op& op) const;
  void planConstant(const Op& op);
  void planElementwise(const Op& op);
  void emitOperation(const Operation& operation, const std::vector<Slot>& operands, Slot result);
  /// For numbers that have just been read from memory.
  void emitNormalize(Slot numbers, Element element);

  // plan_control.cpp
  void planFor(const Op& op);
  void planIf(const Op& op);
  void planWhile(const Op& op);
  /// A signed integer of any type, as 64 bits.
  Slot asIndex(ValueId integer);
  /// Gives each of `to` the value that its counterpart had before any of them changed.
  void emitMoves(const std::vector<ValueId>& from, const std::vector<ValueId>& to);

  // plan_subgroups.cpp
  static Schedule scheduleOf(const Program& program, bool everySubgroupCounts);
  void planLaunchQuery(const Op& op);
  void planBarrier(const Op& op);

  // plan_checks.cpp
  void planCheck(const Op& op);

  // plan_memrefs.cpp
  void planAlloc(const Op& op);
  void planDim(const Op& op);
  void planElementAccess(const Op& op);
  void planView(const Op& op);
  void planAddressOf(const Op& op);
  void planMetadata(const Op& op);

  // plan_tiles.cpp
  /// The memref under a new tile. It lasts until the end of the op.
  Slot sourceOf(const Op& initTile);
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

  // plan_scattered.cpp
  void planInitScattered(const Op& op);
  void planMoveScattered(const Op& op);
  void planGather(const Op& op);
  void planScatter(const Op& op);

  // plan_atomics.cpp
  void planAtomic(const Op& op);

  // plan_vectors.cpp
  void emitStridedCopy(const StridedCopy& copy, Slot from, Slot to);
  void planTranspose(const Op& op);
  void planBroadcast(const Op& op);
  void planSlice(const Op& op);
  void planPart(const Op& op);
  void planCreateMask(const Op& op);
  void planStep(const Op& op);

  // plan_reductions.cpp
  void planReduction(const Op& op);

  // plan_products.cpp
  /// A sum that is being accumulated.
  struct Chain {
    /// Holds an Accumulation.
    Slot state;
    MatrixSlot sums;
  };
  /// Whether the value is a load that only products read, so that they can read its memory instead.
  bool isReadInPlace(ValueId value);
  /// Whether the value is a zero that only starts a sum, so that it need not be written out.
  bool isImpliedZero(ValueId value);
  /// The product that accumulates into the loop's carried value at `position`, if it may lag behind the loop.
  const Op* findChain(const Op& loop, size_t position);
  void planTileMma(const Op& op);
  Chain beginChain(std::optional<ValueId> initial, const Type& type);
  void endChain(const Chain& chain, const Op& last, ValueId result);
  Slot windowOn(ValueId operand);

  const Program& program_;
  Plan plan_;
  Uses uses_;
  FrameLayout layout_;
  const Op* current_ = nullptr;
  std::vector<std::optional<Slot>> slots_;
  /// By the number of rows.
  std::map<int64_t, OpenChain> openChains_;
  std::unordered_map<ValueId, PendingVector> pendingVectors_;
  std::unordered_map<ValueId, ValueId> broadcastSources_;
  /// By product: the chain that a loop has begun for it.
  std::unordered_map<const Op*, Chain> loopChains_;
  /// By value: the chain that its store will finish.
  std::unordered_map<ValueId, Chain> unfinished_;
  /// By value: answers that take a look at every use, and are asked for at every use.
  std::unordered_map<ValueId, bool> readsInPlace_;
  std::unordered_map<ValueId, bool> impliedZeros_;
};

}  // namespace xetile::cpu
