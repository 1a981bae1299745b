// Tiles, and the choice among the routes of access/ for each load and store.
#include "program/elements.h"
#include "spirv/emitter.h"

namespace xetile::spirv {
namespace {

/// Whether lines beat 2D blocks wherever the tile is inside its matrix.
bool prefersLines(const Access& access) {
  // A transposed block gives each lane one column, where this form wants two neighbours.
  if (access.facts.memory.likelyOrder == Order::ColumnMajor) return access.form.packing == Packing::Columns;
  // A block is at most 64 bytes wide, so a few long rows take fewer messages as runs.
  const Extents extents = access.type.matrix();
  return extents.rows <= 2 && extents.columns * byteSize(access.type.element) >= 256;
}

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

  if (rowAxis > 0 || facts_[op.result()].memory.blockLayout == Order::None) {
    const Id zero = code_.i64(0);
    const std::vector<Id> leading = indices({offsets.begin(), offsets.end() - 2});
    Id exists = 0;
    for (size_t axis = 0; axis < offsets.size(); ++axis) {
      exists = code_.both(exists,
                          code_.check(spv::Op::ULessThan, axis < rowAxis ? leading[axis] : zero, source.shape[axis]));
    }
    surface.base = code_.advance(source.base, code_.select(exists, dot(leading, source.strides), zero));
    surface.rows = code_.select(exists, surface.rows, zero);
    surface.columns = code_.select(exists, surface.columns, zero);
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
  const Id shift = code_.i64(std::countr_zero(static_cast<uint64_t>(byteSize(typeOf(op.result()).element))));
  const Id before = code_.binary(spv::Op::ShiftRightArithmetic, source.bytesBefore, shift);
  const Id count = code_.add(before, code_.binary(spv::Op::ShiftRightArithmetic, source.bytesAfter, shift));
  const Id first = code_.advance(source.base, code_.binary(spv::Op::ISub, code_.i64(0), before));
  values_[op.result()] =
      ScatteredValue{first, count, fragments_.assemble(typeOf(offsets), [&](int64_t row, LaneColumns columns) {
                       return code_.add(elementOf(offsets, row, columns), before);
                     })};
}

void Emitter::selectUpdateTileOffset(const Op& op) {
  if (typeOf(op.result()).isScattered) {
    ScatteredValue tile = get<ScatteredValue>(op.operand(0));
    tile.offsets = fragments_.assemble(typeOf(op.operand(2)), [&](int64_t row, LaneColumns columns) {
      const Id old = fragments_.elementAt(tile.offsets, row, columns);
      return code_.add(old, elementOf(op.operand(2), row, columns));
    });
    values_[op.result()] = tile;
    return;
  }
  TileValue tile = get<TileValue>(op.operand(0));
  tile.row = arithmetic(Opcode::ArithAddi, tile.row, get<Index>(op.operands[1][0]), facts_[op.result()].row);
  tile.column = arithmetic(Opcode::ArithAddi, tile.column, get<Index>(op.operands[1][1]), facts_[op.result()].column);
  values_[op.result()] = tile;
}

Places Emitter::placesOfTile(ValueId tile, const Fragments* mask) {
  const Type& type = typeOf(tile);
  return type.isScattered ? placesOf(builders(), type, get<ScatteredValue>(tile), mask)
                          : placesOf(builders(), type, get<TileValue>(tile));
}

Emitter::Routes Emitter::routesFor(const Op& op, const Access& access) {
  Routes routes;
  std::string path;
  const auto isSettled = [&] { return !routes.empty() && routes.back()->condition() == 0; };
  const auto add = [&](std::unique_ptr<Route> route, const char* when) {
    if (!route || isSettled()) return;
    path += (routes.empty() ? "" : ", else ") + route->name() + (route->condition() == 0 ? "" : when);
    routes.push_back(std::move(route));
  };

  if (const Op* origin = access.facts.origin; origin != nullptr && panels_.contains(origin->operand(0))) {
    const ValueId memref = origin->operand(0);
    add(routeByPanels(builders(), access, panels_.at(memref), typeOf(memref).shape[0]), "");
    note(op, path);
    return routes;
  }
  Offer blocks = offerBlocks(builders(), access);
  Offer lines = offerLines(builders(), access);
  const bool hasBlocks = blocks.route != nullptr;
  if (!hasBlocks || (prefersLines(access) && !lines.obstacle))
    add(std::move(lines.route), " where the tile is inside its matrix");
  add(std::move(blocks.route), " where their rules hold at run time");
  add(routeByElements(builders(), access), "");
  note(op, path, hasBlocks || blocks.obstacle ? blocks.obstacle : lines.obstacle);
  return routes;
}

void Emitter::reach(const Op& op, Access::Kind kind, ValueId tile, Fragments& value) {
  Type type = typeOf(tile);
  Facts facts = facts_[tile];
  TileValue window = get<TileValue>(tile);
  Fragments moved = value;
  // An upright column is held as the row of the transposed matrix would be.
  if (value.form == fragments_.upright()) {
    type = {.kind = type.kind, .element = type.element, .shape = {1, value.extents.rows}, .inSlm = type.inSlm};
    facts = facts.transposed();
    window = {window.surface.transposed(), window.column, window.row};
    moved = {value.element, type.matrix(), fragments_.plain(1), value.ids};
  }
  const bool loads = kind == Access::Kind::Load;
  const Access access{
      kind, type, facts, window, {op, type}, moved.form, loads ? bitsOf(op.literal(0), type.element) : 0};
  const Routes routes = routesFor(op, access);
  const std::function<Words(size_t)> tryFrom = [&](size_t n) {
    const auto take = [&] {
      if (loads) return fragments_.convert(routes[n]->load(), moved.form).ids;
      routes[n]->store(moved);
      return Words{};
    };
    return code_.branch(routes[n]->condition(), take, [&] { return tryFrom(n + 1); });
  };
  value.ids = tryFrom(0);
}

void Emitter::selectLoad(const Op& op) {
  const Type& type = typeOf(op.result());
  const Type& tile = typeOf(op.operand(0));
  Form form = fragments_.formOf(type);
  const bool isRoundedForDpas = type.element == Element::Tf32 && feedsOnlyDpas(op.result());
  if (isRoundedForDpas && !tile.isScattered && isInterleavedA(op)) form = fragments_.packedColumns(type.element, 8);
  Fragments value = Fragments::blank(type.element, type.matrix(), form);
  if (tile.isScattered) {
    value = loadElements(builders(), tile, form, placesOfTile(op.operand(0), &get<Fragments>(op.operand(1))),
                         bitsOf(op.literal(0), type.element), {op, tile});
    note(op, "a gather");
  } else {
    reach(op, Access::Kind::Load, op.operand(0), value);
  }

  if (isRoundedForDpas) {
    for (Id& fragment : value.ids) fragment = roundForDpas(fragment, type.element);
  } else if (type.element == Element::I1 || type.element == Element::Tf32) {
    value = fragments_.assemble(type, [&](int64_t row, LaneColumns columns) {
      return arithmetic_.normalize(fragments_.elementAt(value, row, columns), type.element);
    });
  }
  values_[op.result()] = value;
}

void Emitter::selectStore(const Op& op) {
  Fragments value = get<Fragments>(op.operand(0));
  const ValueId tile = op.operand(1);
  const Type& type = typeOf(tile);
  if (type.isScattered) {
    note(op, "a scatter");
    return storeElements(builders(), value, placesOfTile(tile, &get<Fragments>(op.operand(2))), {op, type});
  }
  reach(op, Access::Kind::Store, tile, value);
}

void Emitter::selectPrefetch(const Op& op) {
  const ValueId tile = op.operand(0);
  const Type& type = typeOf(tile);
  if (type.isScattered) return note(op, "nothing");
  const Access access{Access::Kind::Prefetch, type, facts_[tile], get<TileValue>(tile), {op, type}};
  const Offer blocks = offerBlocks(builders(), access);
  note(op, blocks.route ? blocks.route->name() : "nothing", blocks.obstacle);
  if (blocks.route) code_.guarded(blocks.route->condition(), [&] { blocks.route->prefetch(); });
}

}  // namespace xetile::spirv
