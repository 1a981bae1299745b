// The ops that only move elements. Each says where every element comes from, and FragmentBuilder finds the way.
#include "spirv/coordinates.h"
#include "spirv/emitter.h"

namespace xetile::spirv {

Fragments Emitter::rearrange(const Type& type, const Provenance& provenance) {
  return fragments_.rearrange(type, [&](Position position) {
    const auto [source, coordinates] = provenance(coordinatesAt(type, position));
    return FragmentBuilder::Pick{&get<Fragments>(source), positionAt(typeOf(source), coordinates)};
  });
}

void Emitter::selectRepack(const Op& op) {
  values_[op.result()] = fragments_.convert(get<Fragments>(op.operand(0)), fragments_.formOf(typeOf(op.result())));
}

void Emitter::selectShapeCast(const Op& op) {
  const Type& type = typeOf(op.result());
  values_[op.result()] = rearrange(type, [&](const Shape& coordinates) {
    return std::pair(op.operand(0), coordinatesOf(typeOf(op.operand(0)).shape, flatIndexOf(type.shape, coordinates)));
  });
}

void Emitter::selectTranspose(const Op& op) {
  const Type& type = typeOf(op.result());
  if (type.shape.size() == 2 && op.attributes[0][0] == 1 && transposer_.suits(type)) {
    const Fragments transposed = transposer_.transpose(get<Fragments>(op.operand(0)), subgroupId().id);
    values_[op.result()] = fragments_.convert(transposed, fragments_.formOf(type));
    return note(op, "through shared local memory");
  }
  values_[op.result()] = rearrange(type, [&](const Shape& coordinates) {
    Shape from(coordinates.size());
    for (size_t axis = 0; axis < from.size(); ++axis) from[op.attributes[0][axis]] = coordinates[axis];
    return std::pair(op.operand(0), from);
  });
}

void Emitter::selectBroadcast(const Op& op) {
  const Type& type = typeOf(op.result());
  const Type& source = typeOf(op.operand(0));
  if (source.kind == TypeKind::Scalar) {
    const Id value = scalar(op.operand(0));
    values_[op.result()] = fragments_.formOf(type) == fragments_.upright()
                               ? fragments_.stack(type.element, type.matrix().rows, [&](int64_t) { return value; })
                               : fragments_.assemble(type, [&](int64_t, LaneColumns) { return value; });
    return;
  }
  const size_t leading = type.shape.size() - source.shape.size();
  values_[op.result()] = rearrange(type, [&](const Shape& coordinates) {
    Shape from(source.shape.size());
    for (size_t axis = 0; axis < from.size(); ++axis)
      from[axis] = coordinates[leading + axis] / (type.shape[leading + axis] / source.shape[axis]);
    return std::pair(op.operand(0), from);
  });
}

std::vector<std::pair<Shape, Id>> Emitter::positionsOf(const Op& op, const Type& whole) {
  const Shape& given = op.attributes[0];
  const bool isSlice = op.code == Opcode::VectorExtractStridedSlice || op.code == Opcode::VectorInsertStridedSlice;
  std::vector<std::pair<Shape, Id>> positions{{given, 0}};
  size_t used = 0;
  for (size_t axis = 0; axis < given.size() && !isSlice; ++axis) {
    if (given[axis] != kDynamic) continue;
    const Index index = get<Index>(op.operands.back()[used++]);
    std::vector<std::pair<Shape, Id>> more;
    for (auto [position, condition] : positions) {
      for (position[axis] = 0; position[axis] < whole.shape[axis]; ++position[axis]) {
        more.emplace_back(position,
                          code_.both(condition, compare(Predicate::Eq, index, indexConstant(position[axis]))));
      }
    }
    positions = std::move(more);
  }
  for (auto& [position, condition] : positions) position.resize(whole.shape.size());
  return positions;
}

Fragments Emitter::choose(Id condition, const Fragments& whenTrue, const Fragments& whenFalse) {
  return fragments_.assemble(whenTrue.element, whenTrue.extents, whenTrue.form, [&](int64_t row, LaneColumns columns) {
    const Id chosen = fragments_.elementAt(whenTrue, row, columns);
    return code_.select(condition, chosen, fragments_.elementAt(whenFalse, row, columns));
  });
}

void Emitter::selectExtract(const Op& op) {
  const Type& type = typeOf(op.result());
  const Type& whole = typeOf(op.operand(0));
  const size_t leading = whole.shape.size() - type.shape.size();
  std::optional<Fragments> result;
  for (const auto& candidate : positionsOf(op, whole)) {
    const Fragments part = rearrange(type, [&](const Shape& coordinates) {
      Shape from = candidate.first;
      for (size_t axis = 0; axis < coordinates.size(); ++axis) from[leading + axis] += coordinates[axis];
      return std::pair(op.operand(0), from);
    });
    result = result ? choose(candidate.second, part, *result) : part;
  }
  if (!result) return;
  if (type.kind == TypeKind::Scalar) return defineScalar(op.result(), lanes_.broadcast(result->ids[0], 0));
  values_[op.result()] = *result;
}

Fragments Emitter::inserted(ValueId value, ValueId destination, const Shape& offsets) {
  const Type& whole = typeOf(destination);
  const Shape& sizes = typeOf(value).shape;
  const size_t leading = offsets.size() - sizes.size();
  const auto within = [&](const Shape& coordinates) -> std::optional<Shape> {
    Shape inner;
    for (size_t axis = 0; axis < offsets.size(); ++axis) {
      const int64_t along = coordinates[axis] - offsets[axis];
      if (along < 0 || along >= (axis < leading ? 1 : sizes[axis - leading])) return std::nullopt;
      if (axis >= leading) inner.push_back(along);
    }
    return inner;
  };
  if (typeOf(value).kind == TypeKind::Vector) {
    return rearrange(whole, [&](const Shape& coordinates) {
      const std::optional<Shape> inner = within(coordinates);
      return inner ? std::pair(value, *inner) : std::pair(destination, coordinates);
    });
  }
  const Position place = positionAt(whole, offsets);
  return fragments_.assemble(whole, [&](int64_t row, LaneColumns columns) {
    const Id old = elementOf(destination, row, columns);
    for (int64_t lane = 0; lane < lanes_.count() && row == place.row; ++lane) {
      if (columns.of(lane) == place.column) return code_.select(lanes_.mask(1U << lane), scalar(value), old);
    }
    return old;
  });
}

void Emitter::selectInsert(const Op& op) {
  Fragments result = get<Fragments>(op.operand(1));
  for (const auto& [position, condition] : positionsOf(op, typeOf(op.result()))) {
    const Fragments changed = inserted(op.operand(0), op.operand(1), position);
    result = condition == 0 ? changed : choose(condition, changed, result);
  }
  values_[op.result()] = result;
}

}  // namespace xetile::spirv
