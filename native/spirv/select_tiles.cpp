// Tiles, and the per-lane access that serves any of them. select_block_io.cpp has the fast path.
#include <map>

#include "program/elements.h"
#include "spirv/emitter.h"

namespace xetile::spirv {
namespace {

/// A row or a column of a tile in its matrix. One that is outside is replaced by the first, so that loads need no
/// branch.
struct Line {
  Id isInside;
  Id offset;
};

}  // namespace

void Emitter::selectInitTile(const Op& op) {
  MemrefValue source = sourceOf(op);
  if (!op.operands[2].empty()) {
    source.shape = indices(op.operands[2]);
    source.strides = indices(op.operands[3]);
  }
  const std::vector<ValueId>& offsets = op.operands[1];
  const size_t rowAxis = offsets.size() - 2;
  Surface surface{source.base, source.shape[rowAxis], source.shape[rowAxis + 1], source.strides[rowAxis],
                  source.strides[rowAxis + 1]};

  if (rowAxis > 0 || facts_[op.result()].blockLayout == BlockLayout::None) {
    const Id zero = module_.i64(0);
    const std::vector<Id> leading = indices({offsets.begin(), offsets.end() - 2});
    Id exists = 0;
    for (size_t axis = 0; axis < offsets.size(); ++axis) {
      exists = module_.both(
          exists, module_.test(spv::Op::ULessThan, axis < rowAxis ? leading[axis] : zero, source.shape[axis]));
    }
    surface.base = advance(source.base, module_.select(exists, dot(leading, source.strides), zero));
    surface.rows = module_.select(exists, surface.rows, zero);
    surface.columns = module_.select(exists, surface.columns, zero);
  }
  values_[op.result()] = TileValue{surface, get<Index>(offsets[rowAxis]), get<Index>(offsets[rowAxis + 1])};
}

void Emitter::selectInitScattered(const Op& op) {
  const MemrefValue source = sourceOf(op);
  const ValueId offsets = op.operand(4);
  if (!source.shape.empty()) {
    values_[op.result()] = ScatteredValue{source.base, spanOf(source), get<Fragments>(offsets)};
    return;
  }
  // A 0D memref or an address is a pointer, from which the whole allocation can be reached.
  const Id shift = module_.i64(std::countr_zero(static_cast<uint64_t>(byteSize(typeOf(op.result()).element))));
  const Id before = module_.binary(spv::Op::ShiftRightArithmetic, source.bytesBefore, shift);
  const Id count =
      module_.binary(spv::Op::IAdd, before, module_.binary(spv::Op::ShiftRightArithmetic, source.bytesAfter, shift));
  const Id first = advance(source.base, module_.binary(spv::Op::ISub, module_.i64(0), before));
  values_[op.result()] =
      ScatteredValue{first, count, fragments_.assemble(typeOf(offsets), [&](int64_t row, LaneColumns columns) {
                       return module_.binary(spv::Op::IAdd, elementOf(offsets, row, columns), before);
                     })};
}

void Emitter::selectUpdateTileOffset(const Op& op) {
  if (typeOf(op.result()).isScattered) {
    ScatteredValue tile = get<ScatteredValue>(op.operand(0));
    tile.offsets = fragments_.assemble(typeOf(op.operand(2)), [&](int64_t row, LaneColumns columns) {
      const Id old = fragments_.elementAt(tile.offsets, row, columns);
      return module_.binary(spv::Op::IAdd, old, elementOf(op.operand(2), row, columns));
    });
    values_[op.result()] = tile;
    return;
  }
  TileValue tile = get<TileValue>(op.operand(0));
  tile.row = arithmetic(Opcode::ArithAddi, tile.row, get<Index>(op.operands[1][0]), facts_[op.result()].row);
  tile.column = arithmetic(Opcode::ArithAddi, tile.column, get<Index>(op.operands[1][1]), facts_[op.result()].column);
  values_[op.result()] = tile;
}

bool Emitter::isSurelyInside(ValueId tile) const {
  const Facts& facts = facts_[tile];
  if (facts.origin == nullptr || !facts.origin->operands[2].empty()) return false;
  const Shape& sizes = typeOf(facts.origin->operand(0)).shape;
  const Extents extents = typeOf(tile).matrix();
  const auto fits = [](Range offset, int64_t extent, int64_t size) {
    return offset.least >= 0 && offset.greatest <= size - extent;
  };
  return sizes.size() == 2 && fits(facts.row, extents.rows, sizes[0]) && fits(facts.column, extents.columns, sizes[1]);
}

Emitter::Places Emitter::placesOf(ValueId tile, std::optional<ValueId> mask) {
  const int64_t width = typeOf(tile).matrix().columns;
  if (typeOf(tile).isScattered) {
    return [this, tile, mask, width](int64_t row, LaneColumns columns) {
      const auto& [base, count, offsets] = get<ScatteredValue>(tile);
      const Id offset = fragments_.elementAt(offsets, row, columns);
      Id isInside = module_.test(spv::Op::ULessThan, offset, count);
      isInside = module_.both(isInside, fragments_.isBelow(columns, width));
      if (mask) isInside = module_.both(isInside, arithmetic_.isTrue(elementOf(*mask, row, columns)));
      return Place{isInside, advance(base, offset)};
    };
  }

  const auto& value = get<TileValue>(tile);
  const auto line = [this, isSure = isSurelyInside(tile)](Id position, Id size, Id stride, Id isInTile) {
    const Id isInside = module_.both(isSure ? 0 : module_.test(spv::Op::ULessThan, position, size), isInTile);
    return Line{isInside,
                module_.binary(spv::Op::IMul,
                               isInside == 0 ? position : module_.select(isInside, position, module_.i64(0)), stride)};
  };
  const Id top = wide(value.row);
  const Id left = wide(value.column);
  return [this, line, top, left, width, surface = value.surface, rows = std::map<int64_t, Line>(),
          columnsByFirst = std::map<int64_t, Line>()](int64_t row, LaneColumns columns) mutable {
    const auto add = [&](Id lhs, Id rhs) { return module_.binary(spv::Op::IAdd, lhs, rhs); };
    if (!rows.contains(row)) rows[row] = line(add(top, module_.i64(row)), surface.rows, surface.rowStride, 0);
    if (!columnsByFirst.contains(columns.first)) {
      std::vector<uint64_t> inTile(lanes_.count());
      for (int64_t lane = 0; lane < lanes_.count(); ++lane) inTile[lane] = columns.of(lane);
      const Id position = add(left, lanes_.table(module_.intType(64), inTile));
      columnsByFirst[columns.first] =
          line(position, surface.columns, surface.columnStride, fragments_.isBelow(columns, width));
    }
    const Line down = rows[row];
    const Line across = columnsByFirst[columns.first];
    return Place{module_.both(down.isInside, across.isInside), advance(surface.base, add(down.offset, across.offset))};
  };
}

void Emitter::selectLoad(const Op& op) {
  const Type& type = typeOf(op.result());
  const Type& tile = typeOf(op.operand(0));
  const uint64_t bits = bitsOf(op.literal(0), type.element);
  // The hardware pads only with zeros.
  if (const std::optional<Fragments> blocks = bits == 0 ? loadBlocks(op.operand(0)) : std::nullopt) {
    const bool isRaw = type.element == Element::I1 || type.element == Element::Tf32;
    const auto normalized = [&](int64_t row, LaneColumns columns) {
      return arithmetic_.normalize(fragments_.elementAt(*blocks, row, columns), type.element);
    };
    values_[op.result()] =
        isRaw ? fragments_.assemble(type, normalized) : fragments_.convert(*blocks, fragments_.formOf(type));
    return;
  }

  const Id element = fragments_.elementType(type.element);
  const Id padding = module_.constant(element, bits);
  const Places places = placesOf(op.operand(0), tile.isScattered ? std::optional(op.operand(1)) : std::nullopt);
  // In shared local memory, the element that stands in for an outside one could be another subgroup's to write.
  const bool mustBranch = tile.isScattered || tile.inSlm;
  values_[op.result()] = fragments_.assemble(type, [&](int64_t row, LaneColumns columns) {
    const Place place = places(row, columns);
    const auto load = [&] { return module_.load(element, place.pointer); };
    const Id loaded = mustBranch || place.isInside == 0 ? module_.guarded(place.isInside, padding, load)
                                                        : module_.select(place.isInside, load(), padding);
    return arithmetic_.normalize(loaded, type.element);
  });
}

void Emitter::selectStore(const Op& op) {
  const auto& value = get<Fragments>(op.operand(0));
  if (storeBlocks(op.operand(1), value)) return;
  const Places places = placesOf(op.operand(1), op.code == Opcode::Store ? std::optional(op.operand(2)) : std::nullopt);
  for (int64_t row = 0; row < value.extents.rows; ++row) {
    for (int64_t column = 0; column < value.extents.columns; column += lanes_.count()) {
      const Place place = places(row, {column, 1});
      // This may shuffle, which all lanes must do together.
      const Id element = fragments_.elementAt(value, row, {column, 1});
      module_.guarded(place.isInside, [&] { module_.store(place.pointer, element); });
    }
  }
}

}  // namespace xetile::spirv
