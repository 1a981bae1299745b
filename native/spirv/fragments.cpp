#include "spirv/fragments.h"

#include <algorithm>
#include <numeric>

namespace xetile::spirv {

int64_t Form::elementsPerComponent(Element element) const {
  if (packing == Packing::Rows) return 4 / byteSize(element);
  return packing == Packing::Columns ? 2 : 1;
}

Form Form::packedRows(Element element) {
  const int64_t bytes = byteSize(element);
  return bytes < 4 ? Form{Packing::Rows, {32 / bytes, kLanes}} : plain(8);
}

Form Form::of(const Type& type) {
  const Shape& blocks = type.kind == TypeKind::Tile ? type.innerBlocks : type.shape;
  const bool isBlocked = type.isBlockedVector() || !type.innerBlocks.empty();
  const Extents block = isBlocked ? Extents{blocks.end()[-2], blocks.back()} : type.matrix();
  const int64_t height = std::gcd(block.rows, 8);
  if (isBlocked && block == packedRows(type.element).extents) return packedRows(type.element);
  if (isBlocked && byteSize(type.element) == 1 && block.columns == 2 * kLanes) return packedColumns(height);
  return plain(height);
}

Fragments Fragments::blank(Element element, Extents extents, Form form) {
  Fragments fragments{element, extents, form, {}};
  fragments.ids.resize(fragments.down() * fragments.across());
  return fragments;
}

Id FragmentBuilder::elementType(Element element) {
  const uint32_t bits = word(byteSize(element) * 8);
  return element == Element::F32 || element == Element::F64 ? module_.floatType(bits) : module_.intType(bits);
}

Id FragmentBuilder::componentType(Element element, Form form) {
  return form.packing == Packing::None ? elementType(element)
                                       : module_.intType(form.packing == Packing::Rows ? 32 : 16);
}

Id FragmentBuilder::fragmentType(Element element, Form form) {
  return module_.vectorType(componentType(element, form), form.components());
}

Id FragmentBuilder::lane() { return module_.builtIn(spv::BuiltIn::SubgroupLocalInvocationId, module_.intType(32)); }

Id FragmentBuilder::isBelow(LaneColumns columns, int64_t limit) {
  const int64_t lanes = std::max<int64_t>(limit - columns.first + columns.step - 1, 0) / columns.step;
  return lanes >= kLanes ? 0 : module_.op(spv::Op::ULessThan, module_.boolType(), {lane(), module_.i32(lanes)});
}

Fragments FragmentBuilder::splat(const Type& type, uint64_t bits) {
  Fragments result = Fragments::blank(type.element, type.matrix(), Form::of(type));
  uint64_t packed = bits;
  for (int64_t part = 1; part < result.form.elementsPerComponent(type.element); ++part) {
    packed = packed << 8 * byteSize(type.element) | bits;
  }
  const Id component = module_.constant(componentType(type.element, result.form), packed);
  std::ranges::fill(result.ids, module_.splatConstant(component, result.form.components()));
  return result;
}

Fragments FragmentBuilder::assemble(Element element, Extents extents, Form form,
                                    const std::function<Id(int64_t, LaneColumns)>& elementAt) {
  const int64_t parts = form.elementsPerComponent(element);
  const auto component = [&](int64_t top, int64_t left, int64_t index) {
    std::vector<Id> elements;
    for (int64_t part = 0; part < parts; ++part) {
      const int64_t row = top + (form.packing == Packing::Rows ? index * parts + part : index);
      const LaneColumns columns = form.packing == Packing::Columns ? LaneColumns{left + part, 2} : LaneColumns{left, 1};
      elements.push_back(row < extents.rows ? elementAt(row, columns) : module_.constant(elementType(element), 0));
    }
    const Id joined = module_.construct(elements);
    return parts == 1 ? joined : module_.op(spv::Op::Bitcast, componentType(element, form), {joined});
  };

  Fragments result = Fragments::blank(element, extents, form);
  for (int64_t row = 0; row < result.down(); ++row) {
    for (int64_t column = 0; column < result.across(); ++column) {
      std::vector<Id> components(form.components());
      for (int64_t index = 0; index < form.components(); ++index) {
        components[index] = component(row * form.extents.rows, column * form.extents.columns, index);
      }
      result.at(row, column) = module_.construct(components);
    }
  }
  return result;
}

Id FragmentBuilder::unpack(Element element, Id component, int64_t count, int64_t part) {
  if (count == 1) return component;
  return module_.extract(module_.op(spv::Op::Bitcast, module_.vectorType(elementType(element), count), {component}),
                         part);
}

/// Shuffles of narrow integers need extensions of their own, so they go as 32 bits.
Id FragmentBuilder::shuffle(Id value, Id fromLane) {
  module_.require(spv::Capability::SubgroupShuffleINTEL, "SPV_INTEL_subgroups");
  const Id i32 = module_.intType(32);
  const Id moved =
      module_.op(spv::Op::SubgroupShuffleINTEL, i32, {module_.op(spv::Op::UConvert, i32, {value}), fromLane});
  return module_.op(spv::Op::UConvert, module_.typeOf(value), {moved});
}

Id FragmentBuilder::elementAt(const Fragments& source, int64_t row, LaneColumns columns) {
  const Form form = source.form;
  const int64_t parts = form.elementsPerComponent(source.element);
  const int64_t fragmentColumn = columns.first / form.extents.columns;
  if (fragmentColumn >= source.across()) return module_.constant(elementType(source.element), 0);
  const Id fragment = source.at(row / form.extents.rows, fragmentColumn);
  const int64_t rowInside = row % form.extents.rows;
  const int64_t columnInside = columns.first % form.extents.columns;
  const auto compute = [&](spv::Op code, Id lhs, int64_t rhs) {
    return module_.op(code, module_.intType(32), {lhs, module_.i32(rhs)});
  };

  if (form.packing == Packing::Columns) {
    const Id pair = module_.extract(fragment, rowInside);
    if (columns.step == 2) return unpack(source.element, pair, 2, columnInside);
    const Id moved =
        shuffle(pair, compute(spv::Op::ShiftRightLogical, compute(spv::Op::IAdd, lane(), columnInside), 1));
    const Id isEven =
        module_.op(spv::Op::IEqual, module_.boolType(), {compute(spv::Op::BitwiseAnd, lane(), 1), module_.i32(0)});
    const Id even = unpack(source.element, moved, 2, 0);
    return module_.select(isEven, even, unpack(source.element, moved, 2, 1));
  }
  if (columns.step == 1) {
    return unpack(source.element, module_.extract(fragment, rowInside / parts), parts, rowInside % parts);
  }
  // Every other column of 32: the lower lanes take theirs from one fragment and the upper lanes from the next.
  const int64_t left = columns.first - columnInside;
  const Id fromLane =
      compute(spv::Op::BitwiseAnd, compute(spv::Op::IAdd, compute(spv::Op::IMul, lane(), 2), columnInside), kLanes - 1);
  const Id lower = shuffle(elementAt(source, row, {left, 1}), fromLane);
  const Id upper = shuffle(elementAt(source, row, {left + kLanes, 1}), fromLane);
  return module_.select(isBelow(columns, left + kLanes), lower, upper);
}

Fragments FragmentBuilder::convert(const Fragments& source, Form form) {
  if (source.form == form) return source;
  return assemble(source.element, source.extents, form,
                  [&](int64_t row, LaneColumns columns) { return elementAt(source, row, columns); });
}

Fragments FragmentBuilder::convertAndClear(const Fragments& source, Form form) {
  if (source.extents.columns % form.extents.columns == 0) return convert(source, form);
  return assemble(source.element, source.extents, form, [&](int64_t row, LaneColumns columns) {
    const Id element = elementAt(source, row, columns);
    const Id isInside = isBelow(columns, source.extents.columns);
    return isInside == 0 ? element : module_.select(isInside, element, module_.constant(module_.typeOf(element), 0));
  });
}

}  // namespace xetile::spirv
