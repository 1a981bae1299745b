#include "spirv/access/elements.h"

namespace xetile::spirv {
namespace {

class ElementRoute final : public Route {
 public:
  using Route::Route;

  std::string name() const override {
    return loads() ? "a checked load for each element" : "a checked store for each element";
  }
  Fragments load() override {
    // Two rows in a component are no concern of memory's.
    const Form form = access_.form.packing == Packing::Interleaved ? build_.fragments.plain(1) : access_.form;
    Places all = places();
    if (access_.facts.memory.isBaseReadable) all.areReadable = 0;
    return loadElements(build_, access_.type, form, all, access_.padding, access_.cache);
  }
  void store(const Fragments& value) override { storeElements(build_, value, places(), access_.cache); }

 private:
  Places places() const { return placesOf(build_, access_.type, access_.tile); }
};

}  // namespace

std::unique_ptr<Route> routeByElements(Builders builders, const Access& access) {
  return std::make_unique<ElementRoute>(builders, access);
}

Places placesOf(Builders builders, const Type& type, const TileValue& tile) {
  CodeBuilder& code = builders.code;
  const Surface surface = tile.surface;
  const Extents extents = type.matrix();
  const auto isWithin = [&code](Range offset, int64_t extent, Id position, Id size) {
    const std::optional<uint64_t> known = code.valueOf(size);
    const bool isSure = known && offset.least >= 0 && offset.greatest <= static_cast<int64_t>(*known) - extent;
    return isSure ? 0 : code.check(spv::Op::ULessThan, position, size);
  };
  const auto at = [=, &code](int64_t row, LaneColumns columns) {
    const Id down = code.add(wide(code, tile.row), code.i64(row));
    const Id across = code.add(wide(code, tile.column), builders.fragments.columnsOf(columns));
    const Id isRowInside = isWithin(tile.row.range, extents.rows, down, surface.rows);
    const Id isColumnInside = code.both(isWithin(tile.column.range, extents.columns, across, surface.columns),
                                        builders.fragments.isBelow(columns, extents.columns));
    const auto offset = [&](Id isInside, Id position, Id stride) {
      return code.times(code.select(isInside, position, code.i64(0)), stride);
    };
    const Id line = code.advance(surface.base, offset(isRowInside, down, surface.rowStride));
    return Place{code.both(isRowInside, isColumnInside),
                 code.advance(line, offset(isColumnInside, across, surface.columnStride))};
  };
  return {code.check(spv::Op::INotEqual, surface.rows, code.i64(0)), at};
}

Places placesOf(Builders builders, const Type& type, const ScatteredValue& tile, const Fragments* mask) {
  CodeBuilder& code = builders.code;
  const auto at = [=, &code, &tile, width = type.matrix().columns](int64_t row, LaneColumns columns) {
    const Id offset = builders.fragments.elementAt(tile.offsets, row, columns);
    Id isInside =
        code.both(code.test(spv::Op::ULessThan, offset, tile.count), builders.fragments.isBelow(columns, width));
    if (mask != nullptr) {
      const Id bit = builders.fragments.elementAt(*mask, row, columns);
      isInside = code.both(isInside, code.test(spv::Op::INotEqual, bit, code.constant(code.typeOf(bit), 0)));
    }
    return Place{isInside, code.advance(tile.base, code.select(isInside, offset, code.i64(0)))};
  };
  return {code.check(spv::Op::ULessThan, code.i64(0), tile.count), at};
}

Fragments loadElements(Builders builders, const Type& tile, Form form, const Places& places, uint64_t padding,
                       CacheControl cache) {
  CodeBuilder& code = builders.code;
  const Id element = builders.fragments.elementType(tile.element);
  const Id outside = code.constant(element, padding);
  const auto elements = [&](int64_t row, LaneColumns columns) {
    const Place place = places.at(row, columns);
    const auto load = [&] { return code.load(element, cache.apply(code, place.pointer)); };
    // Without branches, all the loads are in flight at once. But in shared local memory, the element that stands in
    // for an outside one could be another subgroup's to write.
    return tile.inSlm ? code.guarded(place.isInside, outside, load) : code.select(place.isInside, load(), outside);
  };
  Fragments value = Fragments::blank(tile.element, tile.matrix(), form);
  const auto filledBy = [&](const FragmentBuilder::Elements& source) {
    return builders.fragments.assemble(value.element, value.extents, form, source).ids;
  };
  value.ids = code.branch(
      tile.inSlm ? 0 : places.areReadable, [&] { return filledBy(elements); },
      [&] { return filledBy([&](int64_t, LaneColumns) { return outside; }); });
  return value;
}

void storeElements(Builders builders, const Fragments& value, const Places& places, CacheControl cache) {
  CodeBuilder& code = builders.code;
  for (int64_t row = 0; row < value.extents.rows; ++row) {
    for (int64_t column = 0; column < value.extents.columns; column += builders.lanes.count()) {
      const Place place = places.at(row, {column, 1});
      // This may shuffle, which all lanes must do together.
      const Id element = builders.fragments.elementAt(value, row, {column, 1});
      code.guarded(place.isInside, [&] { code.store(cache.apply(code, place.pointer), element); });
    }
  }
}

}  // namespace xetile::spirv
