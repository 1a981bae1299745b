#include "spirv/abi.h"

#include <numeric>

#include "support/error.h"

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

std::vector<AbiArgument> abiOf(const Program& program) {
  std::vector<AbiArgument> abi;
  for (size_t parameter = 0; parameter < program.body.arguments.size(); ++parameter) {
    const Type& type = program.typeOf(program.body.arguments[parameter]);
    abi.push_back(
        {type.kind == TypeKind::Memref ? AbiArgument::Kind::Pointer : AbiArgument::Kind::Index, parameter, 0});
    const auto addDynamic = [&](AbiArgument::Kind kind, const Shape& extents) {
      for (size_t axis = 0; axis < extents.size(); ++axis) {
        if (extents[axis] == kDynamic) abi.push_back({kind, parameter, axis});
      }
    };
    addDynamic(AbiArgument::Kind::Size, type.shape);
    addDynamic(AbiArgument::Kind::Stride, stridesOf(type));
  }
  return abi;
}

Dispatch dispatchOf(const Program& program, const Launch& launch, uint32_t subgroupSize) {
  Dispatch dispatch{{}, {static_cast<uint32_t>(volumeOf(launch.subgroups)) * subgroupSize, 1, 1}, {}};
  for (size_t axis = 0; axis < 3; ++axis) dispatch.groupCount[axis] = static_cast<uint32_t>(launch.grid[axis]);
  const auto addInteger = [&](int64_t value) {
    dispatch.arguments.emplace_back(ScalarArgument{static_cast<uint64_t>(value), sizeof value});
  };
  for (const auto& [kind, parameter, axis] : abiOf(program)) {
    if (kind == AbiArgument::Kind::Index) {
      const auto* index = std::get_if<int64_t>(&launch.arguments[parameter]);
      if (index == nullptr) {
        fail(code::kUnsupported, "Parameter '", program.parameterNames[parameter],
             "' is an address, which only the CPU takes.");
      }
      addInteger(*index);
      continue;
    }
    const View& view = std::get<View>(launch.arguments[parameter]);
    if (kind == AbiArgument::Kind::Pointer) {
      dispatch.arguments.emplace_back(PointerArgument{view.memory(), view.layout().offsetBytes()});
    } else {
      addInteger((kind == AbiArgument::Kind::Size ? view.layout().shape : view.layout().strides)[axis]);
    }
  }
  return dispatch;
}

Assumption assumptionFor(const Layout& layout) {
  const size_t rank = layout.shape.size();
  const int64_t alignedElements = kBaseAlignment / byteSize(layout.element);
  if (rank < 2 || layout.isEmpty() || layout.offset % alignedElements != 0) return {};
  for (size_t axis = 0; axis < rank - 2; ++axis) {
    if (layout.shape[axis] > 1 && layout.strides[axis] % alignedElements != 0) return {};
  }
  if (meetsBlockRules(layout, rank - 2, rank - 1)) return {.blockLayout = BlockLayout::RowMajor};
  return {.blockLayout = meetsBlockRules(layout, rank - 1, rank - 2) ? BlockLayout::ColumnMajor : BlockLayout::None};
}

Assumption assumptionFor(int64_t index) {
  return {.multipleOf = index >= 0 && index <= kMaxSurfaceExtent ? std::gcd(index, kBlockOffsetBytes) : 0};
}

Specialization specializationOf(const Launch& launch) {
  Specialization specialization{launch.subgroups, {}};
  for (const auto& argument : launch.arguments) {
    const auto* view = std::get_if<View>(&argument);
    specialization.assumptions.push_back(view != nullptr ? assumptionFor(view->layout())
                                                         : assumptionFor(std::get<int64_t>(argument)));
  }
  return specialization;
}

}  // namespace xetile::spirv
