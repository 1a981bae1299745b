// A tile that lies wholly inside its matrix, along whichever axis is contiguous.
#include <numeric>

#include "spirv/access/route.h"
#include "spirv/access/runs.h"

namespace xetile::spirv {
namespace {

class LineRoute : public Route {
 public:
  LineRoute(Builders builders, const Access& access, bool alongRows)
      : Route(builders, access),
        surface_(access.tile.surface),
        extents_(access.type.matrix()),
        step_(alongRows ? surface_.columnStride : surface_.rowStride),
        pitch_(alongRows ? surface_.rowStride : surface_.columnStride),
        alongRows_(alongRows) {
    // What is not sure of the alignment, `condition` confirms.
    const Range along = alongRows ? access.facts.column : access.facts.row;
    alignment_ = std::min(access.facts.memory.likelyAlignment, elementBytes() << std::min(along.zeroBits, 4));
    if (const std::optional<uint64_t> pitch = code_.valueOf(pitch_))
      alignment_ = std::gcd(alignment_, static_cast<int64_t>(*pitch % kRunAlignment) * elementBytes());
    alignment_ = std::max(alignment_, elementBytes());
  }

  Id condition() override {
    Id holds = code_.both(fits(access_.tile.row, extents_.rows, surface_.rows),
                          fits(access_.tile.column, extents_.columns, surface_.columns));
    holds = code_.both(code_.check(spv::Op::IEqual, step_, code_.i64(1)), holds);
    const MemoryFacts& memory = access_.facts.memory;
    const bool isAsGuessed = memory.likelyOrder == (alongRows_ ? Order::RowMajor : Order::ColumnMajor);
    if (alignment_ == elementBytes() || (isAsGuessed && alignment_ <= memory.alignment)) return holds;
    const Id starts = code_.binary(spv::Op::BitwiseOr, code_.addressOf(surface_.base),
                                   code_.times(pitch_, code_.i64(elementBytes())));
    const Id excess = code_.binary(spv::Op::BitwiseAnd, starts, code_.i64(alignment_ - 1));
    return code_.both(code_.test(spv::Op::IEqual, excess, code_.i64(0)), holds);
  }

 protected:
  Id corner() {
    const Id row = wide(code_, access_.tile.row);
    const Id column = wide(code_, access_.tile.column);
    return code_.advance(surface_.base,
                         code_.add(code_.times(alongRows_ ? row : column, pitch_), alongRows_ ? column : row));
  }

  const Surface& surface_;
  Extents extents_;
  Id step_;
  Id pitch_;
  bool alongRows_;
  /// In bytes, of the start of each of the tile's lines.
  int64_t alignment_;

 private:
  Id fits(Index offset, int64_t extent, Id size) {
    const std::optional<uint64_t> known = code_.valueOf(size);
    if (known && offset.range.least >= 0 && offset.range.greatest <= static_cast<int64_t>(*known) - extent) return 0;
    const Id isLongEnough = code_.check(spv::Op::ULessThanEqual, code_.i64(extent), size);
    const Id places = code_.select(isLongEnough, code_.add(size, code_.i64(1 - extent)), code_.i64(0));
    return code_.check(spv::Op::ULessThan, wide(code_, offset), places);
  }
};

/// Each row is dealt across the lanes.
class RowRoute final : public LineRoute {
 public:
  RowRoute(Builders builders, const Access& access)
      : LineRoute(builders, access, true),
        form_(access.form.packing == Packing::Columns ? access.form
                                                      : build_.fragments.plain(std::gcd(extents_.rows, 8))) {
    // Relying on no more alignment than is of use leaves less to confirm.
    if (!runs().areBlocks()) alignment_ = std::min(alignment_, form_.parts * elementBytes());
    if (loads() && !access.type.inSlm) alignment_ = std::min(alignment_, std::max(kRunReadAlignment, elementBytes()));
  }

  std::string name() const override {
    if (runs().areBlocks()) return loads() ? "sub-group block reads" : "sub-group block writes";
    return loads() ? "coalesced loads" : "coalesced stores";
  }

  std::optional<Obstacle> obstacle() const {
    if (runs().areBlocks() || !build_.target.hasExtensions || elementBytes() > 4) return std::nullopt;
    const int64_t needed = loads() && !access_.type.inSlm ? kRunReadAlignment : kRunAlignment;
    return Obstacle{concat("the tile's rows are not known to start on multiples of ", needed, " bytes"),
                    concat("Make the matrix's start, its pitch and the tile's column multiples of ", needed, " bytes")};
  }

  Fragments load() override {
    Fragments value = Fragments::blank(access_.type.element, extents_, form_);
    std::vector<Words> components(value.ids.size());
    forEachRun([&](int64_t row, int64_t first, int64_t count, Id start) {
      for (int64_t n = row / form_.extents.rows * value.across() + first; const Id unit : runs().read(start, count))
        components[n++].push_back(unit);
    });
    for (size_t n = 0; n < components.size(); ++n) value.ids[n] = code_.construct(components[n]);
    return value;
  }

  void store(const Fragments& given) override {
    const Fragments value = build_.fragments.convert(given, form_);
    forEachRun([&](int64_t row, int64_t first, int64_t count, Id start) {
      Words units;
      for (int64_t n = first; n < first + count; ++n)
        units.push_back(code_.extract(value.at(row / form_.extents.rows, n), row % form_.extents.rows));
      runs().write(start, units);
    });
  }

 private:
  Runs runs() const {
    // A packed unit that is not aligned to its size is moved as a vector of its elements.
    const Element element = access_.type.element;
    const bool isSplit = alignment_ < form_.parts * elementBytes();
    return {build_,
            storageOf(access_.type),
            build_.fragments.componentType(element, form_),
            alignment_,
            !loads(),
            access_.cache,
            isSplit ? code_.vectorType(build_.fragments.elementType(element), form_.parts) : 0};
  }

  template <class Visit>
  void forEachRun(const Visit& visit) {
    const int64_t width = form_.extents.columns;
    // Intel's compiler (IGC 2.40) crashes on a chain of over 32 addresses, each made from the one before.
    constexpr int64_t kLongestChain = 16;
    Id line = 0;
    for (int64_t row = 0; row < extents_.rows; ++row) {
      line = row % kLongestChain == 0 ? code_.advance(corner(), code_.times(code_.i64(row), pitch_))
                                      : code_.advance(line, pitch_);
      cover(extents_.columns / width, kLongestRun, [&](int64_t first, int64_t count) {
        visit(row, first, count, code_.advance(line, code_.i64(first * width)));
      });
    }
  }

  Form form_;
};

/// Each lane moves pieces of its own columns, as vectors.
class ColumnRoute final : public LineRoute {
 public:
  ColumnRoute(Builders builders, const Access& access)
      : LineRoute(builders, access, false),
        form_(build_.fragments.plain(std::gcd(extents_.rows, 8))),
        columnParts_(access.form.packing == Packing::Columns ? access.form.parts : 1) {
    // The hardware moves vectors of 4-byte units, which need no more alignment than that.
    const int64_t parts = 4 / elementBytes();
    const bool packs = parts > 1 && alignment_ >= 4 && extents_.rows % parts == 0;
    if (packs) form_ = {Packing::Rows, {std::gcd(extents_.rows, 8 * parts), build_.lanes.count()}, parts};
    alignment_ = form_.parts * elementBytes();
  }

  std::string name() const override {
    return loads() ? "vector loads down each column" : "vector stores down each column";
  }

  Fragments load() override {
    const Id type = build_.fragments.fragmentType(access_.type.element, form_);
    Words pieces(extents_.rows / form_.extents.rows * across());
    forEachPiece(type, [&](size_t piece, Id pointer) { pieces[piece] = code_.load(type, pointer, alignment_); });
    return valueOf(pieces);
  }

  void store(const Fragments& value) override {
    const Words pieces = piecesOf(value);
    forEachPiece(code_.typeOf(pieces[0]),
                 [&](size_t piece, Id pointer) { code_.store(pointer, pieces[piece], alignment_); });
  }

 private:
  Words piecesOf(const Fragments& value) {
    const auto elements = [&](int64_t row, LaneColumns place) {
      return build_.fragments.elementAt(value, row, columnsAt(place.first / build_.lanes.count()));
    };
    return build_.fragments.assemble(value.element, extents_, form_, elements).ids;
  }

  Fragments valueOf(const Words& pieces) {
    Fragments held{access_.type.element, extents_, form_, pieces};
    if (columnParts_ == 1) return held;
    const int64_t width = access_.form.extents.columns;
    return build_.fragments.assemble(held.element, extents_, access_.form, [&](int64_t row, LaneColumns columns) {
      const int64_t place = columns.first / width * columnParts_ + columns.first % width;
      return build_.fragments.elementAt(held, row, {place * build_.lanes.count(), 1});
    });
  }

  int64_t across() const { return extents_.columns / build_.lanes.count(); }

  /// Of the pieces at one place across. Where the value packs columns, a lane takes those that it will pack.
  LaneColumns columnsAt(int64_t place) const {
    return {place / columnParts_ * columnParts_ * build_.lanes.count() + place % columnParts_, columnParts_};
  }

  template <class Visit>
  void forEachPiece(Id type, const Visit& visit) {
    for (int64_t place = 0; place < across(); ++place) {
      const Id top = code_.advance(corner(), code_.times(build_.fragments.columnsOf(columnsAt(place)), pitch_));
      for (int64_t row = 0; row < extents_.rows; row += form_.extents.rows) {
        const Id pointer = code_.bitcast(code_.advance(top, code_.i64(row)), pointerTo(type));
        visit(row / form_.extents.rows * across() + place, access_.cache.apply(code_, pointer));
      }
    }
  }

  /// Of the pieces.
  Form form_;
  int64_t columnParts_;
};

}  // namespace

Offer offerLines(Builders builders, const Access& access) {
  const Extents extents = access.type.matrix();
  const int64_t lanes = builders.lanes.count();
  if (extents.columns % lanes != 0) {
    return {nullptr,
            Obstacle{concat("the tile's width of ", extents.columns, " does not fill the ", lanes, " lanes evenly"),
                     concat("Make it a multiple of ", lanes)}};
  }
  const auto exceeds = [&](int64_t extent, Id size) {
    return builders.code.valueOf(size).value_or(extent) < static_cast<uint64_t>(extent);
  };
  if (exceeds(extents.rows, access.tile.surface.rows) || exceeds(extents.columns, access.tile.surface.columns))
    return {nullptr, Obstacle{"the tile is larger than its matrix", "Use a smaller tile"}};

  const Order order = orderOf(builders.code, access.tile.surface, access.facts.memory.likelyOrder);
  if (order == Order::None)
    return {nullptr, Obstacle{"neither axis of the matrix is contiguous", "Copy it with contiguous()"}};
  if (order == Order::ColumnMajor) return {std::make_unique<ColumnRoute>(builders, access)};
  auto rows = std::make_unique<RowRoute>(builders, access);
  std::optional<Obstacle> obstacle = rows->obstacle();
  return {std::move(rows), std::move(obstacle)};
}

}  // namespace xetile::spirv
