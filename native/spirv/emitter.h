#pragma once

#include <optional>
#include <variant>

#include "spirv/compile.h"
#include "spirv/facts.h"
#include "spirv/fragments.h"

namespace xetile::spirv {

/// An index, which is held in 32 bits if its range is narrow and else in 64.
struct Index {
  Id id;
  Range range;
};

/// Sizes and strides are 64-bit and count elements.
struct MemrefValue {
  Id base;
  std::vector<Id> shape;
  std::vector<Id> strides;
};

/// The matrix under a tile. If it has no elements, both sizes are 0.
struct Surface {
  Id base;
  Id rows;
  Id columns;
  Id rowStride;
  Id columnStride;
};

struct TileValue {
  Surface surface;
  Index row;
  Index column;
};

/// Selects instructions op by op. Each family of ops has its own file.
class Emitter {
 public:
  Emitter(const Program& program, const Target& target, const Specialization& specialization);

  CompiledKernel emit() &&;

 private:
  /// An Id is a scalar other than an index.
  using Lowered = std::variant<Id, Index, MemrefValue, TileValue, Fragments>;

  // emitter.cpp
  void declareParameters();
  void emitBlock(const Block& block);
  void emitOp(const Op& op);
  void checkFits(const Op& op) const;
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
  Index arithmetic(Opcode code, Index lhs, Index rhs, Range result);
  Id compare(Predicate predicate, Index lhs, Index rhs);
  Id test(spv::Op code, Id lhs, Id rhs) { return module_.op(code, module_.boolType(), {lhs, rhs}); }
  void selectConstant(const Op& op);
  Index subgroupId();
  Index threadId(size_t axis);
  /// The workgroup's place or the grid's size.
  Index gridQuery(spv::BuiltIn which, size_t axis);
  void selectLaunchQuery(const Op& op);
  void selectDim(const Op& op);

  // select_control.cpp
  /// The ids that carry `values` into `destinations`, in the widths that those need.
  std::vector<Id> flatten(const std::vector<ValueId>& values, const std::vector<ValueId>& destinations);
  void unflatten(const std::vector<Id>& ids, const std::vector<ValueId>& destinations);
  void selectFor(const Op& op);
  void selectIf(const Op& op);

  // select_tiles.cpp
  void selectMemrefTranspose(const Op& op);
  void selectInitTile(const Op& op);
  void selectUpdateTileOffset(const Op& op);
  void selectLoadTile(const Op& op);
  void selectStoreTile(const Op& op);
  Fragments loadPerLane(const TileValue& tile, const Type& type, uint64_t padding);
  void storePerLane(const TileValue& tile, const Fragments& value);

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
  void selectTileMma(const Op& op);
  void multiplyWithDpas(const Fragments& a, const Fragments& b, Fragments& sums);
  void multiplyWithFma(const Fragments& a, const Fragments& b, Fragments& sums);
  /// Between f32 and a 16-bit float, in a plain form.
  Fragments convertFloats(const Fragments& source, Element element);

  const Program& program_;
  const Target& target_;
  Axes subgroups_;
  std::vector<Facts> facts_;
  std::vector<Lowered> values_;
  ModuleBuilder module_;
  FragmentBuilder fragments_{module_};
  std::map<size_t, uint32_t> opsByCodeWord_;
};

}  // namespace xetile::spirv
