#include "spirv/fragments.h"

#include <algorithm>
#include <numeric>

namespace xetile::spirv {
namespace {

/// One scalar of every lane.
struct Register {
  Id fragment;
  int64_t component;
  int64_t part;
  int64_t parts;

  bool operator==(const Register&) const = default;
};

/// Where an element is held, and in which lane.
std::pair<Register, int64_t> locate(const Fragments& source, Position position) {
  const auto [packing, extents, parts] = source.form;
  const Id fragment = source.at(position.row / extents.rows, position.column / extents.columns);
  const int64_t row = position.row % extents.rows;
  const int64_t column = position.column % extents.columns;
  if (packing == Packing::Columns) return {{fragment, row, column % parts, parts}, column / parts};
  if (packing == Packing::Interleaved) return {{fragment, row / 2, 0, 1}, row % 2 * extents.columns + column};
  if (packing == Packing::Upright) return {{fragment, 0, 0, 1}, row};
  return {{fragment, row / parts, row % parts, parts}, column};
}

}  // namespace

Fragments Fragments::blank(Element element, Extents extents, Form form) {
  Fragments fragments{element, extents, form, {}};
  fragments.ids.resize(fragments.down() * fragments.across());
  return fragments;
}

Form FragmentBuilder::packedRows(Element element) const {
  const int64_t bytes = byteSize(element);
  return bytes < 4 ? Form{Packing::Rows, {kDpasDepthBytes / bytes, lanes_.count()}, 4 / bytes} : plain(8);
}

Form FragmentBuilder::packedColumns(Element element, int64_t rows) const {
  const int64_t columns = kDpasDepthBytes / byteSize(element);
  if (columns < lanes_.count()) return {Packing::Interleaved, {rows, columns}, 1};
  return columns > lanes_.count() ? Form{Packing::Columns, {rows, columns}, columns / lanes_.count()} : plain(rows);
}

Form FragmentBuilder::formOf(const Type& type) const {
  if (type.kind == TypeKind::Vector && type.matrix().columns == 1 && type.matrix().rows > 1) return upright();
  const Shape& blocks = type.kind == TypeKind::Tile ? type.innerBlocks : type.shape;
  const bool isBlocked = type.isBlockedVector() || !type.innerBlocks.empty();
  const Extents block = isBlocked ? Extents{blocks.end()[-2], blocks.back()} : type.matrix();
  const int64_t height = std::gcd(block.rows, 8);
  if (!isBlocked || !(hasDpas_ || byteSize(type.element) == 1)) return plain(height);
  if (block == packedRows(type.element).extents) return packedRows(type.element);
  const Form asA = packedColumns(type.element, height);
  return asA.packing == Packing::Columns && block.columns == asA.extents.columns ? asA : plain(height);
}

Id FragmentBuilder::elementType(Element element) {
  const uint32_t bits = word(byteSize(element) * 8);
  return infoOf(element).isFloat && bits >= 32 ? code_.floatType(bits) : code_.intType(bits);
}

Id FragmentBuilder::componentType(Element element, Form form) {
  return form.parts == 1 ? elementType(element) : code_.intType(word(form.parts * byteSize(element) * 8));
}

Id FragmentBuilder::fragmentType(Element element, Form form) {
  return code_.vectorType(componentType(element, form), form.components());
}

Id FragmentBuilder::columnsOf(LaneColumns columns) {
  const Id lane = code_.resize(lanes_.id(), code_.intType(64));
  return code_.add(code_.times(lane, code_.i64(columns.step)), code_.i64(columns.first));
}

Id FragmentBuilder::isBelow(LaneColumns columns, int64_t limit) {
  const int64_t count = std::max<int64_t>(limit - columns.first + columns.step - 1, 0) / columns.step;
  return count >= lanes_.count() ? 0 : lanes_.mask((1U << count) - 1);
}

Fragments FragmentBuilder::splat(const Type& type, uint64_t bits) {
  Fragments result = Fragments::blank(type.element, type.matrix(), formOf(type));
  uint64_t packed = bits;
  for (int64_t part = 1; part < result.form.parts; ++part) packed = packed << 8 * byteSize(type.element) | bits;
  const Id component = code_.constant(componentType(type.element, result.form), packed);
  std::ranges::fill(result.ids, code_.module().vectorConstant(std::vector<Id>(result.form.components(), component)));
  return result;
}

Fragments FragmentBuilder::assemble(Element element, Extents extents, Form form, const Elements& elements) {
  if (form.packing == Packing::Upright)
    return stack(element, extents.rows, [&](int64_t row) { return lanes_.broadcast(elements(row, {0, 1}), 0); });
  const auto component = [&](int64_t top, int64_t left, int64_t index) {
    std::vector<Id> parts;
    for (int64_t part = 0; part < form.parts; ++part) {
      const int64_t row = top + (form.packing == Packing::Rows ? index * form.parts + part : index);
      const LaneColumns columns =
          form.packing == Packing::Columns ? LaneColumns{left + part, form.parts} : LaneColumns{left, 1};
      parts.push_back(row < extents.rows ? elements(row, columns) : code_.constant(elementType(element), 0));
    }
    const Id type = componentType(element, form);
    if (byteSize(element) > 1 || form.parts == 1) return code_.bitcast(code_.construct(parts), type);
    // Intel's compiler takes several moves for each byte of a vector.
    Id packed = code_.resize(parts[0], type);
    for (int64_t part = 1; part < form.parts; ++part) {
      const Id shifted =
          code_.binary(spv::Op::ShiftLeftLogical, code_.resize(parts[part], type), code_.constant(type, 8 * part));
      packed = code_.binary(spv::Op::BitwiseOr, packed, shifted);
    }
    return packed;
  };

  Fragments result = Fragments::blank(element, extents, form);
  for (int64_t row = 0; row < result.down(); ++row) {
    for (int64_t column = 0; column < result.across(); ++column) {
      std::vector<Id> components(form.components());
      for (int64_t index = 0; index < form.components(); ++index) {
        components[index] = component(row * form.extents.rows, column * form.extents.columns, index);
      }
      result.at(row, column) = code_.construct(components);
    }
  }
  return result;
}

Fragments FragmentBuilder::stack(Element element, int64_t rows, const std::function<Id(int64_t row)>& values) {
  Fragments result = Fragments::blank(element, {rows, 1}, upright());
  for (int64_t row = 0; row < rows; ++row) {
    Id& fragment = result.ids[row / lanes_.count()];
    const Id value = values(row);
    fragment = fragment == 0 ? value : code_.select(lanes_.mask(1U << row % lanes_.count()), value, fragment);
  }
  return result;
}

Fragments FragmentBuilder::rearrange(const Type& type, const std::function<Pick(Position)>& picks) {
  const Extents extents = type.matrix();
  const auto pickAt = [&](Position position) {
    return position.row < extents.rows && position.column < extents.columns ? std::optional(picks(position))
                                                                            : std::nullopt;
  };
  if (formOf(type) != upright()) {
    return assemble(type, [&](int64_t row, LaneColumns columns) {
      return gather(type.element, [&](int64_t lane) { return pickAt({row, columns.of(lane)}); });
    });
  }
  Fragments result = Fragments::blank(type.element, extents, upright());
  for (int64_t n = 0; n < result.down(); ++n)
    result.ids[n] = gather(type.element, [&](int64_t lane) { return pickAt({n * lanes_.count() + lane, 0}); });
  return result;
}

Id FragmentBuilder::gather(Element element, const Picks& picks) {
  struct Source {
    Register held;
    std::vector<int64_t> lanes;
    uint32_t readers;
  };
  std::vector<Source> sources;
  for (int64_t lane = 0; lane < lanes_.count(); ++lane) {
    const std::optional<Pick> pick = picks(lane);
    if (!pick) continue;
    const auto [held, holder] = locate(*pick->source, pick->position);
    auto source = std::ranges::find(sources, held, &Source::held);
    if (source == sources.end()) source = sources.insert(source, {held, std::vector(lanes_.count(), Lanes::kAny), 0});
    source->lanes[lane] = holder;
    source->readers |= 1U << lane;
  }

  // Whole components move, so that the elements that are packed in one share the move.
  Id result = 0;
  for (const auto& [held, from, readers] : sources) {
    const Id component = lanes_.shuffle(code_.extract(held.fragment, held.component), from);
    const Id moved =
        code_.extract(code_.bitcast(component, code_.vectorType(elementType(element), held.parts)), held.part);
    result = result == 0 ? moved : code_.select(lanes_.mask(readers), moved, result);
  }
  return result == 0 ? code_.constant(elementType(element), 0) : result;
}

Id FragmentBuilder::elementAt(const Fragments& source, int64_t row, LaneColumns columns) {
  return gather(source.element, [&](int64_t lane) {
    return columns.of(lane) < source.extents.columns ? std::optional(Pick{&source, {row, columns.of(lane)}})
                                                     : std::nullopt;
  });
}

/// What lies past the source's last row or column is 0.
Fragments FragmentBuilder::interleave(const Fragments& source, Form form) {
  const int64_t height = form.extents.rows;
  const int64_t width = form.extents.columns;
  const auto component = [&](Position corner, int64_t pair) {
    uint32_t inside = 0;
    const Id gathered = gather(source.element, [&](int64_t lane) -> std::optional<Pick> {
      const Position position{corner.row + 2 * pair + lane / width, corner.column + lane % width};
      if (position.row >= corner.row + height || position.column >= source.extents.columns) return std::nullopt;
      inside |= 1U << lane;
      return Pick{&source, position};
    });
    const bool isWhole = std::popcount(inside) == lanes_.count();
    return code_.select(isWhole ? 0 : lanes_.mask(inside), gathered, code_.constant(code_.typeOf(gathered), 0));
  };
  Fragments result = Fragments::blank(source.element, source.extents, form);
  for (int64_t row = 0; row < result.down(); ++row) {
    for (int64_t column = 0; column < result.across(); ++column) {
      Words components;
      for (int64_t pair = 0; pair < form.components(); ++pair)
        components.push_back(component({row * height, column * width}, pair));
      result.at(row, column) = code_.construct(components);
    }
  }
  return result;
}

Fragments FragmentBuilder::convert(const Fragments& source, Form form) {
  if (source.form == form) return source;
  if (form.packing == Packing::Interleaved) return interleave(source, form);
  return assemble(source.element, source.extents, form,
                  [&](int64_t row, LaneColumns columns) { return elementAt(source, row, columns); });
}

Fragments FragmentBuilder::convertAndClear(const Fragments& source, Form form) {
  if (source.extents.columns % form.extents.columns == 0) return convert(source, form);
  if (form.packing == Packing::Interleaved) return interleave(source, form);
  return assemble(source.element, source.extents, form, [&](int64_t row, LaneColumns columns) {
    const Id element = elementAt(source, row, columns);
    const Id isInside = isBelow(columns, source.extents.columns);
    return code_.select(isInside, element, code_.constant(code_.typeOf(element), 0));
  });
}

}  // namespace xetile::spirv
