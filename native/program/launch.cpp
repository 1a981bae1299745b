#include "program/launch.h"

#include <algorithm>

#include "support/error.h"

namespace xetile {
namespace {

std::string describe(const Program& program, size_t parameter) {
  return concat("Parameter '", program.parameterNames[parameter], "' of kernel '", program.name, "'");
}

/// No tensor holds tf32, index or i1.
bool isStoredAs(Element declared, Element stored) {
  if (declared == Element::I1) return stored == Element::U8 || stored == Element::I8 || stored == declared;
  return stored == declared || (declared == Element::Tf32 && stored == Element::F32) ||
         (declared == Element::Index && stored == Element::I64);
}

}  // namespace

Shape stridesOf(const Type& memref) {
  if (!memref.strides.empty()) return memref.strides;
  Shape strides(memref.shape.size(), 1);
  for (size_t axis = strides.size(); axis > 1; --axis) {
    const int64_t size = memref.shape[axis - 1];
    const int64_t inner = strides[axis - 1];
    int64_t& stride = strides[axis - 2];
    if (size == kDynamic || inner == kDynamic || __builtin_mul_overflow(size, inner, &stride)) stride = kDynamic;
  }
  return strides;
}

void validateArgument(const Program& program, size_t parameter, const Layout& layout) {
  const Type& type = program.typeOf(program.body.arguments[parameter]);
  if (type.kind != TypeKind::Memref) {
    if (type.element == Element::I64 || type.element == Element::Index) return;
    fail(code::kInvalidArgument, describe(program, parameter), " is a scalar, but a tensor was passed.");
  }
  if (!isStoredAs(type.element, layout.element)) {
    fail(code::kDtypeMismatch, describe(program, parameter), " holds ", infoOf(type.element).name,
         ", but the tensor holds ", infoOf(layout.element).name, ". Convert it with astype().");
  }
  const auto fits = [](int64_t wanted, int64_t given) { return wanted == kDynamic || wanted == given; };
  if (!std::ranges::equal(type.shape, layout.shape, fits)) {
    fail(code::kShapeMismatch, describe(program, parameter), " has shape ", formatShape(type.shape),
         ", but the tensor has shape ", formatShape(layout.shape), ".");
  }
  if (layout.isEmpty()) return;
  const Shape strides = type.strides.empty() ? Layout::dense(type.element, layout.shape).strides : type.strides;
  for (size_t axis = 0; axis < strides.size(); ++axis) {
    if (layout.shape[axis] == 1 || fits(strides[axis], layout.strides[axis])) continue;
    fail(code::kShapeMismatch, describe(program, parameter), " has strides ", formatShape(strides),
         ", but the tensor has strides ", formatShape(layout.strides),
         ". Pass its contiguous() copy, or declare the parameter with these strides.");
  }
}

void validateSubgroups(const Axes& subgroups) {
  const auto isCount = [](int64_t count) { return count >= 1 && count <= kMaxSubgroups; };
  if (std::ranges::all_of(subgroups, isCount) && isCount(volumeOf(subgroups))) return;
  const bool isFlat = subgroups[1] == 1 && subgroups[2] == 1;
  fail(code::kInvalidArgument, "A workgroup has 1 to ", kMaxSubgroups, " subgroups, not ",
       isFlat ? concat(subgroups[0]) : formatShape({subgroups.begin(), subgroups.end()}), ".");
}

void validateLaunch(const Program& program, const Launch& launch) {
  int64_t workgroups = 1;
  for (const int64_t size : launch.grid) {
    if (size < 0 || size > kMaxGridSize || __builtin_mul_overflow(workgroups, size, &workgroups)) {
      fail(code::kInvalidArgument, "The grid ", formatShape({launch.grid.begin(), launch.grid.end()}),
           " is too large: each axis has at most ", kMaxGridSize, " workgroups, and the whole under 2^63.");
    }
  }
  validateSubgroups(launch.subgroups);
  if (launch.arguments.size() != program.body.arguments.size()) {
    fail(code::kInvalidArgument, "Kernel '", program.name, "' takes ", program.body.arguments.size(),
         " arguments, but got ", launch.arguments.size(), ".");
  }
  for (size_t parameter = 0; parameter < launch.arguments.size(); ++parameter) {
    if (const auto* view = std::get_if<View>(&launch.arguments[parameter])) {
      validateArgument(program, parameter, view->layout());
    } else if (program.typeOf(program.body.arguments[parameter]).kind == TypeKind::Memref) {
      fail(code::kInvalidArgument, describe(program, parameter), " is a memref, but a number was passed.");
    }
  }
}

}  // namespace xetile
