#include "arguments.h"

#include <algorithm>
#include <cstring>

namespace xetile::fuzz {
namespace {

constexpr size_t kMostTensorBytes = size_t{128} << 10;

Layout layoutFor(const Type& memref, Dice& dice) {
  Shape shape = memref.shape;
  for (int64_t& size : shape) {
    if (size == kDynamic) size = dice.oneIn(12) ? std::clamp(dice.number(), int64_t{0}, kMaxAxisSize) : dice.size();
  }
  Layout layout = Layout::dense(memref.element, shape);
  if (dice.oneIn(4)) layout.offset = dice.size();
  for (size_t axis = 0; axis < memref.strides.size(); ++axis) {
    int64_t& stride = layout.strides[axis];
    if (memref.strides[axis] != kDynamic) {
      stride = memref.strides[axis];
    } else if (stride == 1 && std::ranges::count(memref.strides, 1) > 0) {
      stride = shape[std::ranges::find(memref.strides, 1) - memref.strides.begin()];
    } else if (dice.oneIn(3)) {
      stride = dice.oneIn(4) ? 0 : dice.size();
    }
  }
  layout.validate();
  return layout;
}

std::optional<View> tensorWith(const Layout& layout, Dice& dice) {
  if (layout.spanBytes() > kMostTensorBytes) return std::nullopt;
  const auto memory = allocateHostMemory(layout.offsetBytes() + layout.spanBytes());
  const size_t width = infoOf(layout.element).bytes;
  const bool holdsIndices = !infoOf(layout.element).isFloat && dice.oneIn(2);
  std::array<std::byte, 512> pattern{};
  for (size_t at = 0; at < pattern.size(); at += width) {
    const uint64_t bits = holdsIndices ? dice.number() : dice.bits();
    std::memcpy(&pattern[at], &bits, width);
  }
  for (size_t at = 0; at < memory->size(); at += pattern.size())
    std::memcpy(memory->address() + at, pattern.data(), std::min(pattern.size(), memory->size() - at));
  return View(memory, layout);
}

}  // namespace

std::optional<Launch> launchFor(const Program& program, const Axes& subgroups, Dice& dice) {
  Launch launch{{1, 1, 1}, subgroups, {}};
  if (dice.oneIn(2)) launch.grid[dice.below(3)] = 2;
  for (const ValueId parameter : program.body.arguments) {
    const Type& type = program.typeOf(parameter);
    const bool isAddress = type.element == Element::I64 ? !dice.oneIn(3) : type == Type{} && dice.oneIn(16);
    if (type.kind != TypeKind::Memref && !isAddress) {
      launch.arguments.emplace_back(infoOf(type.element).isFloat ? static_cast<int64_t>(dice.bits()) : dice.number());
      continue;
    }
    const Layout layout =
        type.kind == TypeKind::Memref ? layoutFor(type, dice) : Layout::dense(Element::F32, {dice.size(), dice.size()});
    const std::optional<View> tensor = tensorWith(layout, dice);
    if (!tensor) return std::nullopt;
    launch.arguments.emplace_back(*tensor);
  }
  validateLaunch(program, launch);
  return launch;
}

}  // namespace xetile::fuzz
