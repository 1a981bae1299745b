#include "spirv/abi.h"

#include <numeric>

#include "program/elements.h"
#include "support/error.h"

namespace xetile::spirv {
namespace {

Order orderOf(const Layout& layout) {
  const size_t rank = layout.shape.size();
  const bool isOneColumn = layout.shape[rank - 1] == 1 && layout.strides[rank - 2] == 1;
  if (layout.strides[rank - 1] == 1 && !isOneColumn) return Order::RowMajor;
  return layout.strides[rank - 2] == 1 ? Order::ColumnMajor : Order::None;
}

/// Only the alignments that some instruction needs, so that few modules serve all tensors.
int64_t lineAlignmentOf(const Layout& layout, Order order) {
  if (order == Order::None) return 1;
  const size_t contiguous = layout.shape.size() - (order == Order::ColumnMajor ? 2 : 1);
  int64_t elements = std::gcd(layout.offset, kPitchAlignment);
  for (size_t axis = 0; axis < layout.shape.size(); ++axis) {
    if (axis != contiguous) elements = std::gcd(elements, layout.strides[axis]);
  }
  const int64_t bytes = elements * byteSize(layout.element);
  return bytes >= kPitchAlignment ? kPitchAlignment : bytes >= 4 ? 4 : 1;
}

}  // namespace

std::optional<Obstacle> blockObstacleOf(const Layout& layout) {
  constexpr const char* kCopy = "Copy the tensor with contiguous()";
  const Order order = orderOf(layout);
  if (layout.isEmpty()) return Obstacle{"the tensor is empty"};
  if (order == Order::None) return Obstacle{"neither of the last two axes is contiguous; block IO needs one", kCopy};

  const size_t rank = layout.shape.size();
  const size_t along = order == Order::RowMajor ? rank - 1 : rank - 2;
  const size_t across = order == Order::RowMajor ? rank - 2 : rank - 1;
  const int64_t bytes = byteSize(layout.element);
  if (layout.shape[across] > kMaxSurfaceExtent || layout.shape[along] > kMaxSurfaceExtent / bytes ||
      layout.strides[across] >= kMaxSurfaceExtent / bytes) {
    return Obstacle{"the matrix is too large; block IO takes 2^24 lines, at a pitch below 2^24 bytes",
                    "Launch on slices of it"};
  }
  const int64_t width = layout.shape[along] * bytes;
  const int64_t pitch = layout.strides[across] * bytes;
  const auto padTo = [&](int64_t unit, int64_t least) {
    return concat("Pad each line to ", std::max((width + unit - 1) / unit * unit, least) / bytes, " elements");
  };
  if (pitch % kPitchAlignment != 0)
    return Obstacle{concat("pitch is ", pitch, " bytes; block IO needs a multiple of 16"),
                    padTo(kPitchAlignment, kLeastSurfaceWidth)};
  if (width < kLeastSurfaceWidth || width % kBlockOffsetBytes != 0)
    return Obstacle{concat("lines are ", width, " bytes long; block IO needs 64 or more, and a multiple of 4"),
                    padTo(kPitchAlignment, kLeastSurfaceWidth)};
  if (pitch < width)
    return Obstacle{concat("pitch is ", pitch, " bytes; block IO needs at least the width of ", width), kCopy};

  const int64_t aligned = kBaseAlignment / bytes;
  if (layout.offset % aligned != 0)
    return Obstacle{
        concat("the view starts ", layout.offset % aligned * bytes, " bytes past a multiple of 64; block IO needs one"),
        kCopy};
  for (size_t axis = 0; axis < rank - 2; ++axis) {
    if (layout.shape[axis] > 1 && layout.strides[axis] % aligned != 0)
      return Obstacle{
          concat("matrices are ", layout.strides[axis], " elements apart; block IO needs a multiple of ", aligned),
          "Pad each matrix to a multiple of 64 bytes"};
  }
  return std::nullopt;
}

std::vector<AbiArgument> abiOf(const Program& program, const Specialization& specialization) {
  std::vector<AbiArgument> abi;
  for (size_t parameter = 0; parameter < program.body.arguments.size(); ++parameter) {
    const Type& type = program.typeOf(program.body.arguments[parameter]);
    const bool isAddress = specialization.assumptions[parameter].isAddress;
    abi.push_back({type.kind == TypeKind::Memref || isAddress ? AbiArgument::Kind::Pointer : AbiArgument::Kind::Scalar,
                   parameter, 0});
    const auto addDynamic = [&](AbiArgument::Kind kind, const Shape& extents) {
      for (size_t axis = 0; axis < extents.size(); ++axis) {
        if (extents[axis] == kDynamic) abi.push_back({kind, parameter, axis});
      }
    };
    addDynamic(AbiArgument::Kind::Size, isAddress ? Shape{kDynamic} : type.shape);
    addDynamic(AbiArgument::Kind::Stride, stridesOf(type));
  }
  return abi;
}

Dispatch dispatchOf(const Program& program, const Launch& launch, const Specialization& specialization,
                    uint32_t subgroupSize) {
  Dispatch dispatch{{}, {static_cast<uint32_t>(volumeOf(launch.subgroups)) * subgroupSize, 1, 1}, {}};
  for (size_t axis = 0; axis < 3; ++axis) dispatch.groupCount[axis] = static_cast<uint32_t>(launch.grid[axis]);
  const auto addInteger = [&](int64_t value) {
    dispatch.arguments.emplace_back(ScalarArgument{static_cast<uint64_t>(value), sizeof value});
  };
  for (const auto& [kind, parameter, axis] : abiOf(program, specialization)) {
    if (kind == AbiArgument::Kind::Scalar) {
      const Element element = program.typeOf(program.body.arguments[parameter]).element;
      const uint64_t bits = bitsOf({std::get<int64_t>(launch.arguments[parameter])}, element);
      dispatch.arguments.emplace_back(ScalarArgument{bits, static_cast<uint32_t>(byteSize(element))});
      continue;
    }
    const View& view = std::get<View>(launch.arguments[parameter]);
    if (kind == AbiArgument::Kind::Pointer) {
      dispatch.arguments.emplace_back(
          PointerArgument{view.memory(), view.layout().isEmpty() ? 0 : view.layout().offsetBytes()});
    } else if (specialization.assumptions[parameter].isAddress) {
      addInteger(static_cast<int64_t>(view.layout().spanBytes()));
    } else {
      addInteger((kind == AbiArgument::Kind::Size ? view.layout().shape : view.layout().strides)[axis]);
    }
  }
  return dispatch;
}

Assumption assumptionFor(const Type& parameter, const Layout& layout, const Target& target) {
  if (parameter.kind != TypeKind::Memref) return {.isAddress = true};
  if (layout.shape.size() < 2) return {};
  const Order order = orderOf(layout);
  if (target.hasBlockIo && !blockObstacleOf(layout)) return {order, order, kPitchAlignment};
  return {.order = order, .lineAlignment = lineAlignmentOf(layout, order)};
}

Assumption assumptionFor(const Type& parameter, int64_t bits) {
  const bool isSmallIndex = parameter == Type{} && bits >= 0 && bits <= kMaxSurfaceExtent;
  return {.multipleOf = isSmallIndex ? std::gcd(bits, kBlockOffsetBytes) : 0};
}

Specialization specializationOf(const Program& program, const Launch& launch, const Target& target) {
  Specialization specialization{launch.subgroups, {}};
  for (size_t parameter = 0; parameter < launch.arguments.size(); ++parameter) {
    const Type& type = program.typeOf(program.body.arguments[parameter]);
    const auto* view = std::get_if<View>(&launch.arguments[parameter]);
    specialization.assumptions.push_back(view != nullptr
                                             ? assumptionFor(type, view->layout(), target)
                                             : assumptionFor(type, std::get<int64_t>(launch.arguments[parameter])));
  }
  return specialization;
}

}  // namespace xetile::spirv
