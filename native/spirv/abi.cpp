#include "spirv/abi.h"

#include <numeric>

#include "program/elements.h"

namespace xetile::spirv {
namespace {

constexpr int64_t kBaseAlignment = 64;
constexpr int64_t kLeastWidth = 64;
constexpr int64_t kPitchAlignment = 16;

bool meetsBlockRules(const Layout& layout, size_t rowAxis, size_t columnAxis) {
  const int64_t bytes = byteSize(layout.element);
  const int64_t height = layout.shape[rowAxis];
  if (layout.strides[columnAxis] != 1 || height > kMaxSurfaceExtent || layout.shape[columnAxis] > kMaxSurfaceExtent ||
      layout.strides[rowAxis] > kMaxSurfaceExtent) {
    return false;
  }
  const int64_t width = layout.shape[columnAxis] * bytes;
  const int64_t pitch = layout.strides[rowAxis] * bytes;
  return width >= kLeastWidth && width % kBlockOffsetBytes == 0 && pitch >= width && pitch % kPitchAlignment == 0 &&
         pitch < kMaxSurfaceExtent;
}

}  // namespace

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
      dispatch.arguments.emplace_back(PointerArgument{view.memory(), view.layout().offsetBytes()});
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
  const size_t rank = layout.shape.size();
  const int64_t alignedElements = kBaseAlignment / byteSize(layout.element);
  if (!target.hasBlockIo || rank < 2 || layout.isEmpty() || layout.offset % alignedElements != 0) return {};
  for (size_t axis = 0; axis < rank - 2; ++axis) {
    if (layout.shape[axis] > 1 && layout.strides[axis] % alignedElements != 0) return {};
  }
  if (meetsBlockRules(layout, rank - 2, rank - 1)) return {.blockLayout = BlockLayout::RowMajor};
  return {.blockLayout = meetsBlockRules(layout, rank - 1, rank - 2) ? BlockLayout::ColumnMajor : BlockLayout::None};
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
