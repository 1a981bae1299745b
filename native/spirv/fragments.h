#pragma once

#include <functional>
#include <vector>

#include "program/program.h"
#include "spirv/module_builder.h"

/// How a subgroup holds a vector: as a grid of fragments, each one SPIR-V value in every lane.
namespace xetile::spirv {

inline constexpr int64_t kLanes = 16;

enum class Packing : uint8_t {
  /// Lane l holds column l, and a component is one row.
  None,
  /// Lane l holds column l, and a component packs consecutive rows into 32 bits. B takes this form for DPAS.
  Rows,
  /// Lane l holds columns 2l and 2l + 1, and a component packs them into 16 bits. 8-bit A takes this form.
  Columns,
};

struct Form {
  Packing packing;
  Extents extents;

  bool operator==(const Form&) const = default;

  static Form plain(int64_t rows) { return {Packing::None, {rows, kLanes}}; }
  /// Eight 32-bit components, which is plain for 32-bit elements.
  static Form packedRows(Element element);
  static Form packedColumns(int64_t rows) { return {Packing::Columns, {rows, 2 * kLanes}}; }
  /// The form that values of a vector or tile type are kept in. Unless it packs rows, its height divides the type's.
  static Form of(const Type& type);

  int64_t components() const { return packing == Packing::Rows ? 8 : extents.rows; }
  int64_t elementsPerComponent(Element element) const;
};

/// One column for each lane: lane l has `first + l * step`.
struct LaneColumns {
  int64_t first;
  int64_t step;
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
  explicit FragmentBuilder(ModuleBuilder& module) : module_(module) {}

  /// 16-bit floats travel as integers, as DPAS takes them.
  Id elementType(Element element);
  Id fragmentType(Element element, Form form);
  Id lane();
  /// Whether each lane's column is below `limit`, or 0 if that is so in every lane.
  Id isBelow(LaneColumns columns, int64_t limit);

  Fragments splat(const Type& type, uint64_t bits);
  Fragments assemble(Element element, Extents extents, Form form,
                     const std::function<Id(int64_t, LaneColumns)>& elementAt);
  Id elementAt(const Fragments& source, int64_t row, LaneColumns columns);
  Fragments convert(const Fragments& source, Form form);
  /// `convert`, with 0 in the columns past the end.
  Fragments convertAndClear(const Fragments& source, Form form);

 private:
  Id componentType(Element element, Form form);
  Id unpack(Element element, Id component, int64_t count, int64_t part);
  Id shuffle(Id value, Id fromLane);

  ModuleBuilder& module_;
};

}  // namespace xetile::spirv
