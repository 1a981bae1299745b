#pragma once

#include <optional>
#include <variant>

#include "program/uses.h"
#include "spirv/access/elements.h"
#include "spirv/arithmetic.h"
#include "spirv/transposer.h"

namespace xetile::spirv {

/// Selects instructions op by op. Each family of ops has its own file.
class Emitter {
 public:
  Emitter(ModuleBuilder& module, const Program& program, const Target& target, const Specialization& specialization);

  /// Adds the kernel to the module. The report has no figures for registers.
  Report emit(const std::string& name) &&;

 private:
  // emitter.cpp
  void declareParameters();
  void emitBlock(const Block& block);
  void emitOp(const Op& op);
  void noteMoves(const Op& op, size_t count);
  void note(const Op& op, std::string path, std::optional<Obstacle> obstacle = std::nullopt) {
    report_.choices.push_back({op.ordinal, std::move(path), std::move(obstacle)});
  }
  Builders builders() { return {code_, lanes_, fragments_, target_}; }
  const Type& typeOf(ValueId value) const { return program_.typeOf(value); }
  template <class T>
  const T& get(ValueId value) const {
    return std::get<T>(values_[value]);
  }

  // select_scalars.cpp
  Id indexType(bool isNarrow) { return code_.intType(isNarrow ? 32 : 64); }
  Index indexConstant(int64_t value);
  /// The value must fit.
  Id resize(Index index, bool isNarrow);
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
  /// To one upright column.
  Fragments reduceRows(const Fragments& source, Opcode combiner);
  void selectReduction(const Op& op);

  // select_control.cpp
  /// The ids that carry `values` into `destinations`, in the widths that those need.
  std::vector<Id> flatten(const std::vector<ValueId>& values, const std::vector<ValueId>& destinations);
  void unflatten(const std::vector<Id>& ids, const std::vector<ValueId>& destinations);
  Index asIndex(ValueId integer);
  void selectFor(const Op& op);
  void selectIf(const Op& op);
  void selectWhile(const Op& op);
  void emitBarrier(spv::Op instruction, spv::Scope scope, spv::MemorySemantics order, bool coversGlobalMemory);
  void selectBarrier(const Op& op);

  // select_memrefs.cpp
  Id pointerTo(const Type& type) { return code_.pointerType(storageOf(type), fragments_.elementType(type.element)); }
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
  /// The first whose condition holds is taken. The last has none.
  using Routes = std::vector<std::unique_ptr<Route>>;
  void selectInitTile(const Op& op);
  void selectInitScattered(const Op& op);
  void selectUpdateTileOffset(const Op& op);
  Places placesOfTile(ValueId tile, const Fragments* mask);
  Routes routesFor(const Op& op, const Access& access);
  /// Loads into `value`, in its form, or stores it. Either way its ids are replaced.
  void reach(const Op& op, Access::Kind kind, ValueId tile, Fragments& value);
  void selectLoad(const Op& op);
  void selectStore(const Op& op);
  void selectPrefetch(const Op& op);

  // select_atomics.cpp
  void selectAtomic(const Op& op);
  Id compareAndSwap(std::optional<Opcode> combiner, const Type& tile, Id pointer, Id value);

  // select_products.cpp
  bool feedsOnlyDpas(ValueId value) const;
  /// Whether a compiler could find that it is the same in all lanes, and not a constant.
  bool mayBeUniform(ValueId vector) const;
  /// Whether a load of tf32 that feeds only DPAS can go straight into the form of A.
  bool isInterleavedA(const Op& load) const;
  Id roundForDpas(Id floats, Element element);
  /// With narrow floats as f32.
  Fragments widened(const Fragments& source);
  void selectTileMma(const Op& op);
  void multiplyWithDpas(const Fragments& a, const Fragments& b, Fragments& sums);
  void multiplyBytes(const Fragments& a, const Fragments& b, Fragments& sums);
  void multiplyByLanes(const Fragments& a, const Fragments& b, Fragments& sums);

  const Program& program_;
  const Target& target_;
  const Specialization& specialization_;
  Uses uses_{program_};
  std::vector<Facts> facts_;
  std::vector<bool> fences_;
  std::vector<bool> localBarriers_;
  std::vector<Lowered> values_;
  /// The launch's tensors, which are all that an address can lead to.
  std::vector<MemrefValue> tensors_;
  std::optional<bool> splitsBarriers_;
  /// Of the `scf.for`s so far.
  std::set<const Block*> loopBodies_;
  CodeBuilder code_;
  Lanes lanes_{code_, target_};
  FragmentBuilder fragments_{code_, lanes_, target_};
  Arithmetic arithmetic_{code_, fragments_};
  std::map<ValueId, Form> panels_;
  Transposer transposer_;
  Report report_;
};

}  // namespace xetile::spirv
