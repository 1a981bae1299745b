#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "program/program.h"
#include "spirv/lanes.h"

/// How a subgroup holds a vector: as a grid of fragments, each one SPIR-V value in every lane.
namespace xetile::spirv {

/// DPAS sums over this much of a row of A.
inline constexpr int64_t kDpasDepthBytes = 32;

enum class Packing : uint8_t {
  /// Lane l holds column l, and a component is one row.
  None,
  /// Lane l holds column l, and a component packs consecutive rows into 32 bits. B takes this form for DPAS.
  Rows,
  /// A component is one row, of which each lane holds consecutive columns. A takes this form for DPAS where a row of
  /// it has more elements than there are lanes.
  Columns,
  /// A component is two rows, side by side in the lanes. Only A of tf32 takes this form, on its way to DPAS.
  Interleaved,
  /// Lane l holds row l of a vector with one column, such as the result of reducing rows.
  Upright,
};

struct Form {
  Packing packing;
  Extents extents;
  /// Elements in a component.
  int64_t parts;

  bool operator==(const Form&) const = default;

  int64_t components() const {
    if (packing == Packing::Upright) return 1;
    if (packing == Packing::Interleaved) return (extents.rows + 1) / 2;
    return packing == Packing::Rows ? extents.rows / parts : extents.rows;
  }
};

/// One column for each lane: lane l has `first + l * step`.
struct LaneColumns {
  int64_t first;
  int64_t step;

  int64_t of(int64_t lane) const { return first + lane * step; }
};

struct Position {
  int64_t row;
  int64_t column;
};

struct Fragments {
  Element element;
  /// The grid may reach past these. What lies there is defined, and may be anything.
  Extents extents;
  Form form;
  /// Row-major.
  std::vector<Id> ids;

  /// With every id yet to be set.
  static Fragments blank(Element element, Extents extents, Form form);

  int64_t down() const { return (extents.rows + form.extents.rows - 1) / form.extents.rows; }
  int64_t across() const { return (extents.columns + form.extents.columns - 1) / form.extents.columns; }
  Id& at(int64_t row, int64_t column) { return ids[row * across() + column]; }
  Id at(int64_t row, int64_t column) const { return ids[row * across() + column]; }
};

/// Builds fragments and takes them apart.
class FragmentBuilder {
 public:
  /// One element in each lane, for a row and those lanes' columns.
  using Elements = std::function<Id(int64_t row, LaneColumns columns)>;

  /// An element of some vector.
  struct Pick {
    const Fragments* source;
    Position position;
  };
  /// For a lane, the element that it gets, or nothing if any will do.
  using Picks = std::function<std::optional<Pick>(int64_t lane)>;

  FragmentBuilder(CodeBuilder& code, Lanes& lanes, const Target& target)
      : code_(code), lanes_(lanes), hasDpas_(target.hasDpas) {}

  Form plain(int64_t rows) const { return {Packing::None, {rows, lanes_.count()}, 1}; }
  Form upright() const { return {Packing::Upright, {lanes_.count(), 1}, 1}; }
  /// As DPAS takes B: eight 32-bit components, which is plain for 32-bit elements.
  Form packedRows(Element element) const;
  /// As DPAS takes A.
  Form packedColumns(Element element, int64_t rows) const;
  /// The form that values of a vector or tile type are kept in. If it is plain or packs columns, its height divides the
  /// type's. For a tile, it is never upright.
  Form formOf(const Type& type) const;

  /// 16-bit floats travel as integers, as DPAS takes them, and i1 as a byte.
  Id elementType(Element element);
  Id componentType(Element element, Form form);
  Id fragmentType(Element element, Form form);
  /// Each lane's column, as a 64-bit integer.
  Id columnsOf(LaneColumns columns);
  /// Whether each lane's column is below `limit`, or 0 if that is so in every lane.
  Id isBelow(LaneColumns columns, int64_t limit);

  Fragments splat(const Type& type, uint64_t bits);
  Fragments assemble(Element element, Extents extents, Form form, const Elements& elements);
  Fragments assemble(const Type& type, const Elements& elements) {
    return assemble(type.element, type.matrix(), formOf(type), elements);
  }
  /// An upright vector from a value for each row that is the same in all lanes.
  Fragments stack(Element element, int64_t rows, const std::function<Id(int64_t row)>& values);
  /// For each position of the result, the element that it gets.
  Fragments rearrange(const Type& type, const std::function<Pick(Position)>& picks);
  /// Moves elements between lanes where it must, so all lanes must get here together.
  Id gather(Element element, const Picks& picks);
  Id elementAt(const Fragments& source, int64_t row, LaneColumns columns);
  Fragments convert(const Fragments& source, Form form);
  /// `convert`, with 0 in the columns past the end.
  Fragments convertAndClear(const Fragments& source, Form form);

 private:
  Fragments interleave(const Fragments& source, Form form);

  CodeBuilder& code_;
  Lanes& lanes_;
  bool hasDpas_;
};

/// All that code outside the emitter's class builds with.
struct Builders {
  CodeBuilder& code;
  Lanes& lanes;
  FragmentBuilder& fragments;
  const Target& target;
};

}  // namespace xetile::spirv
