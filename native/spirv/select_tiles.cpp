// Tiles, and the per-lane access that serves any of them. select_block_io.cpp has the fast path.
#include <map>

#include "program/elements.h"
#include "spirv/emitter.h"

namespace xetile::spirv {
namespace {

/// Each lane's address for the elements of a tile. A row or column outside the matrix is replaced by the first, so
/// that loads need no branch.
class LaneAddresses {
 public:
  struct Place {
    Id isInside;
    Id offset;
  };

  LaneAddresses(ModuleBuilder& module, FragmentBuilder& fragments, const Surface& surface, Id row, Id column,
                int64_t width)
      : module_(module), fragments_(fragments), surface_(surface), row_(row), column_(column), width_(width) {}

  Place row(int64_t row) {
    const auto [entry, isNew] = rows_.try_emplace(row);
    if (isNew) entry->second = place(add(row_, module_.i64(row)), surface_.rows, surface_.rowStride, 0);
    return entry->second;
  }

  Place columns(LaneColumns columns) {
    const auto [entry, isNew] = columns_.try_emplace({columns.first, columns.step});
    if (isNew) {
      const Id lane = module_.op(spv::Op::UConvert, module_.intType(64), {fragments_.lane()});
      const Id inTile = add(multiply(lane, module_.i64(columns.step)), module_.i64(columns.first));
      entry->second =
          place(add(column_, inTile), surface_.columns, surface_.columnStride, fragments_.isBelow(columns, width_));
    }
    return entry->second;
  }

  Id isInside(Place row, Place columns) { return both(row.isInside, columns.isInside); }
  Id pointer(Place row, Place columns) {
    return module_.op(spv::Op::InBoundsPtrAccessChain, module_.typeOf(surface_.base),
                      {surface_.base, add(row.offset, columns.offset)});
  }

 private:
  Id add(Id lhs, Id rhs) { return module_.op(spv::Op::IAdd, module_.intType(64), {lhs, rhs}); }
  Id multiply(Id lhs, Id rhs) { return module_.op(spv::Op::IMul, module_.intType(64), {lhs, rhs}); }
  Id both(Id lhs, Id rhs) { return module_.op(spv::Op::LogicalAnd, module_.boolType(), {lhs, rhs}); }

  Place place(Id position, Id size, Id stride, Id isInTile) {
    Id isInside = module_.op(spv::Op::ULessThan, module_.boolType(), {position, size});
    if (isInTile != 0) isInside = both(isInside, isInTile);
    return {isInside, multiply(module_.select(isInside, position, module_.i64(0)), stride)};
  }

  ModuleBuilder& module_;
  FragmentBuilder& fragments_;
  Surface surface_;
  Id row_;
  Id column_;
  int64_t width_;
  std::map<int64_t, Place> rows_;
  std::map<std::pair<int64_t, int64_t>, Place> columns_;
};

Words alignedTo(Element element, Words operands) {
  operands.insert(operands.end(), {word(spv::MemoryAccess::Aligned), word(byteSize(element))});
  return operands;
}

}  // namespace

void Emitter::selectMemrefTranspose(const Op& op) {
  const auto& source = get<MemrefValue>(op.operand(0));
  MemrefValue result{source.base, {}, {}};
  for (const int64_t axis : op.attributes[0]) {
    result.shape.push_back(source.shape[axis]);
    result.strides.push_back(source.strides[axis]);
  }
  values_[op.result()] = std::move(result);
}

void Emitter::selectInitTile(const Op& op) {
  const auto& [base, shape, strides] = get<MemrefValue>(op.operand(0));
  const std::vector<ValueId>& offsets = op.operands[1];
  const size_t rowAxis = offsets.size() - 2;
  Surface surface{base, shape[rowAxis], shape[rowAxis + 1], strides[rowAxis], strides[rowAxis + 1]};

  if (rowAxis > 0 || facts_[op.result()].blockLayout == BlockLayout::None) {
    const Id i64 = module_.intType(64);
    const Id zero = module_.i64(0);
    const Id hasRows = test(spv::Op::INotEqual, surface.rows, zero);
    Id exists = test(spv::Op::LogicalAnd, hasRows, test(spv::Op::INotEqual, surface.columns, zero));
    Id start = zero;
    for (size_t axis = 0; axis < rowAxis; ++axis) {
      const Id offset = wide(get<Index>(offsets[axis]));
      exists = test(spv::Op::LogicalAnd, exists, test(spv::Op::ULessThan, offset, shape[axis]));
      start = module_.op(spv::Op::IAdd, i64, {start, module_.op(spv::Op::IMul, i64, {offset, strides[axis]})});
    }
    surface.base =
        module_.op(spv::Op::InBoundsPtrAccessChain, module_.typeOf(base), {base, module_.select(exists, start, zero)});
    surface.rows = module_.select(exists, surface.rows, zero);
    surface.columns = module_.select(exists, surface.columns, zero);
  }
  values_[op.result()] = TileValue{surface, get<Index>(offsets[rowAxis]), get<Index>(offsets[rowAxis + 1])};
}

void Emitter::selectUpdateTileOffset(const Op& op) {
  TileValue tile = get<TileValue>(op.operand(0));
  tile.row = arithmetic(Opcode::ArithAddi, tile.row, get<Index>(op.operands[1][0]), facts_[op.result()].row);
  tile.column = arithmetic(Opcode::ArithAddi, tile.column, get<Index>(op.operands[1][1]), facts_[op.result()].column);
  values_[op.result()] = tile;
}

void Emitter::selectLoadTile(const Op& op) {
  const Type& type = typeOf(op.result());
  const uint64_t padding = bitsOf(op.literal(0), type.element);
  // The hardware pads only with zeros.
  const std::optional<Fragments> blocks = padding == 0 ? loadBlocks(op.operand(0)) : std::nullopt;
  values_[op.result()] =
      blocks ? fragments_.convert(*blocks, Form::of(type)) : loadPerLane(get<TileValue>(op.operand(0)), type, padding);
}

void Emitter::selectStoreTile(const Op& op) {
  const auto& value = get<Fragments>(op.operand(0));
  if (!storeBlocks(op.operand(1), value)) storePerLane(get<TileValue>(op.operand(1)), value);
}

Fragments Emitter::loadPerLane(const TileValue& tile, const Type& type, uint64_t padding) {
  const Id top = wide(tile.row);
  LaneAddresses addresses(module_, fragments_, tile.surface, top, wide(tile.column), type.matrix().columns);
  const Id element = fragments_.elementType(type.element);
  return fragments_.assemble(type.element, type.matrix(), Form::of(type), [&](int64_t row, LaneColumns columns) {
    const auto down = addresses.row(row);
    const auto across = addresses.columns(columns);
    const Id loaded = module_.op(spv::Op::Load, element, alignedTo(type.element, {addresses.pointer(down, across)}));
    return module_.select(addresses.isInside(down, across), loaded, module_.constant(element, padding));
  });
}

void Emitter::storePerLane(const TileValue& tile, const Fragments& value) {
  const Id top = wide(tile.row);
  LaneAddresses addresses(module_, fragments_, tile.surface, top, wide(tile.column), value.extents.columns);
  for (int64_t row = 0; row < value.extents.rows; ++row) {
    for (int64_t column = 0; column < value.extents.columns; column += kLanes) {
      const auto down = addresses.row(row);
      const auto across = addresses.columns({column, 1});
      // This may shuffle, which all lanes must do together.
      const Id element = fragments_.elementAt(value, row, {column, 1});
      const Id store = module_.newLabel();
      const Id after = module_.newLabel();
      module_.effect(spv::Op::BranchConditional, {addresses.isInside(down, across), store, after});
      module_.beginBlock(store);
      module_.effect(spv::Op::Store, alignedTo(value.element, {addresses.pointer(down, across), element}));
      module_.effect(spv::Op::Branch, {after});
      module_.beginBlock(after);
    }
  }
}

}  // namespace xetile::spirv
