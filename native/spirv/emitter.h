#pragma once

#include <optional>
#include <variant>

#include "spirv/arithmetic.h"
#include "spirv/compile.h"
#include "spirv/facts.h"
#include "spirv/lowered.h"

namespace xetile::spirv {

/// Selects instructions op by op. Each family of ops has its own file.
class Emitter {
 public:
  Emitter(const Program& program, const Target& target, const Specialization& specialization);

  CompiledKernel emit() &&;

 private:
  // emitter.cpp
  void declareParameters();
  void emitBlock(const Block& block);
  void emitOp(const Op& op);
  std::string buildFlags() const;
  const Type& typeOf(ValueId value) const { return program_.typeOf(value); }
  template <class T>
  const T& get(ValueId value) const {
    return std::get<T>(values_[value]);
  }

  // select_scalars.cpp
  Id indexType(bool isNarrow) { return module_.intType(isNarrow ? 32 : 64); }
  Index indexConstant(int64_t value);
  /// The value must fit.
  Id resize(Index index, bool isNarrow);
  Id wide(Index index) { return resize(index, false); }
  /// From an integer of either width that is known to lie in `range`.
  Index makeIndex(Id id, Range range);
  /// A scalar of any type, as an element of a vector would hold it.
  Id scalar(ValueId value);
  void defineScalar(ValueId value, Id id);
  Index arithmetic(Opcode code, Index lhs, Index rhs, Range result);
  Id compare(Predicate predicate, Index lhs, Index rhs);
  Index subgroupId();
  Index threadId(size_t axis);
  /// The workgroup's place or the grid's size.
  Index gridQuery(spv::BuiltIn which, size_t axis);
  void selectLaunchQuery(const Op& op);

  // select_elementwise.cpp
  /// The elements of a vector, or a scalar in every lane.
  Id elementOf(ValueId value, int64_t row, LaneColumns columns);
  void selectConstant(const Op& op);
  void selectElementwise(const Op& op);
  void selectCreateMask(const Op& op);
  void selectStep(const Op& op);

  // select_moves.cpp
  /// For an element of the result, by its coordinates: the vector and the coordinates that it comes from.
  using Provenance = std::function<std::pair<ValueId, Shape>(const Shape&)>;
  Fragments rearrange(const Type& type, const Provenance& provenance);
  void selectRepack(const Op& op);
  void selectShapeCast(const Op& op);
  void selectTranspose(const Op& op);
  void selectBroadcast(const Op& op);
  /// Each position that an extract or insert may mean, with the condition under which it does, or 0 if it must.
  std::vector<std::pair<Shape, Id>> positionsOf(const Op& op, const Type& whole);
  Fragments choose(Id condition, const Fragments& whenTrue, const Fragments& whenFalse);
  Fragments inserted(ValueId value, ValueId destination, const Shape& offsets);
  void selectExtract(const Op& op);
  void selectInsert(const Op& op);

  // select_reductions.cpp
  /// Combines runs of rows and of columns, to leave `extents`. 16-bit floats are left as f32.
  Fragments reduce(const Fragments& source, CombiningKind kind, Extents extents);
  Id reduceRow(const Fragments& source, int64_t row, Opcode combiner);
  void selectReduction(const Op& op);

  // select_control.cpp
  /// The ids that carry `values` into `destinations`, in the widths that those need.
  std::vector<Id> flatten(const std::vector<ValueId>& values, const std::vector<ValueId>& destinations);
  void unflatten(const std::vector<Id>& ids, const std::vector<ValueId>& destinations);
  Index asIndex(ValueId integer);
  void selectFor(const Op& op);
  void selectIf(const Op& op);
  void selectWhile(const Op& op);
  void emitBarrier(spv::Op instruction, spv::Scope scope, spv::MemorySemantics order);
  void selectBarrier(const Op& op);

  // select_memrefs.cpp
  Id pointerTo(const Type& type) { return module_.pointerType(storageOf(type), fragments_.elementType(type.element)); }
  Id advance(Id pointer, Id elements) {
    return module_.op(spv::Op::PtrAccessChain, module_.typeOf(pointer), {pointer, elements});
  }
  Id addressOf(Id pointer) { return module_.op(spv::Op::ConvertPtrToU, module_.intType(64), {pointer}); }
  /// Each kDynamic takes the next of `values`.
  std::vector<Id> mixed(const Shape& extents, const std::vector<ValueId>& values);
  std::vector<Id> indices(const std::vector<ValueId>& values) { return mixed(Shape(values.size(), kDynamic), values); }
  std::vector<Id> denseStrides(const std::vector<Id>& shape);
  Id dot(const std::vector<Id>& offsets, const std::vector<Id>& strides);
  /// The number of elements from the first to the last.
  Id spanOf(const MemrefValue& memref);
  /// A memref that is the whole of its allocation.
  MemrefValue allocated(Id base, Element element, std::vector<Id> shape, std::vector<Id> strides);
  /// The memref of a tile, or a 0D one at its address.
  MemrefValue sourceOf(const Op& initTile);
  MemrefValue viewOf(const Op& op);
  void selectAlloc(const Op& op);
  void selectDim(const Op& op);
  void selectMetadata(const Op& op);
  void selectElementAccess(const Op& op);

  // select_tiles.cpp
  /// Where one element of each lane lies. `isInside` is 0 if it is sure to be so.
  struct Place {
    Id isInside;
    Id pointer;
  };
  using Places = std::function<Place(int64_t row, LaneColumns columns)>;
  void selectInitTile(const Op& op);
  void selectInitScattered(const Op& op);
  void selectUpdateTileOffset(const Op& op);
  bool isSurelyInside(ValueId tile) const;
  Places placesOf(ValueId tile, std::optional<ValueId> mask);
  void selectLoad(const Op& op);
  void selectStore(const Op& op);

  // select_atomics.cpp
  void selectAtomic(const Op& op);
  Id updateAtomically(AtomicKind kind, const Type& tile, Id pointer, Id value);
  Id compareAndSwap(std::optional<Opcode> combiner, const Type& tile, Id pointer, Id value);

  // select_block_io.cpp
  /// A tile as the hardware sees it: rows are what is contiguous in memory.
  struct BlockAccess {
    bool isTransposed;
    /// Base, width, height and pitch.
    Words surface;
    Id x;
    Id y;
  };
  /// Nothing unless every rule of 2D block IO is known to hold.
  std::optional<BlockAccess> blockAccessTo(ValueId tile);
  Id blockCoordinate(const BlockAccess& access, int64_t down, int64_t across, int64_t elementsPerUnit = 1);
  std::optional<Fragments> loadBlocks(ValueId tile);
  Fragments loadTransposedBlocks(BlockAccess access, const Type& type);
  bool storeBlocks(ValueId tile, const Fragments& value);
  void prefetchBlocks(ValueId tile);

  // select_products.cpp
  /// Floats as f32, and 8-bit integers as i32.
  Fragments widened(const Fragments& source);
  void selectTileMma(const Op& op);
  Fragments asTf32Rows(const Fragments& a, int64_t height);
  void multiplyWithDpas(const Fragments& a, const Fragments& b, Fragments& sums);
  void multiplyByLanes(const Fragments& a, const Fragments& b, Fragments& sums);

  const Program& program_;
  const Target& target_;
  const Specialization& specialization_;
  std::vector<Facts> facts_;
  std::vector<bool> fences_;
  std::vector<Lowered> values_;
  /// The launch's tensors, which are all that an address can lead to.
  std::vector<MemrefValue> tensors_;
  std::optional<bool> splitsBarriers_;
  ModuleBuilder module_;
  Lanes lanes_{module_, target_};
  FragmentBuilder fragments_{module_, lanes_, target_};
  Arithmetic arithmetic_{module_, fragments_};
  std::map<size_t, uint32_t> opsByCodeWord_;
};

}  // namespace xetile::spirv
