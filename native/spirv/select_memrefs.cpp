// A GPU cannot report a view that reaches outside its source, so views are taken at their word. The CPU checks them.
#include "program/signature.h"
#include "spirv/emitter.h"
#include "spirv/limits.h"

namespace xetile::spirv {

std::vector<Id> Emitter::mixed(const Shape& extents, const std::vector<ValueId>& values) {
  std::vector<Id> ids;
  auto next = values.begin();
  for (const int64_t extent : extents) ids.push_back(extent == kDynamic ? scalar(*next++) : module_.i64(extent));
  return ids;
}

std::vector<Id> Emitter::denseStrides(const std::vector<Id>& shape) {
  std::vector<Id> strides(shape.size(), module_.i64(1));
  for (size_t axis = shape.size(); axis > 1; --axis)
    strides[axis - 2] = module_.binary(spv::Op::IMul, strides[axis - 1], shape[axis - 1]);
  return strides;
}

Id Emitter::dot(const std::vector<Id>& offsets, const std::vector<Id>& strides) {
  Id sum = module_.i64(0);
  for (size_t axis = 0; axis < offsets.size(); ++axis)
    sum = module_.binary(spv::Op::IAdd, sum, module_.binary(spv::Op::IMul, offsets[axis], strides[axis]));
  return sum;
}

Id Emitter::spanOf(const MemrefValue& memref) {
  Id hasElements = 0;
  std::vector<Id> last;
  for (const Id size : memref.shape) {
    hasElements = module_.both(hasElements, module_.test(spv::Op::INotEqual, size, module_.i64(0)));
    last.push_back(module_.binary(spv::Op::ISub, size, module_.i64(1)));
  }
  const Id span = module_.binary(spv::Op::IAdd, dot(last, memref.strides), module_.i64(1));
  return hasElements == 0 ? span : module_.select(hasElements, span, module_.i64(0));
}

MemrefValue Emitter::allocated(Id base, Element element, std::vector<Id> shape, std::vector<Id> strides) {
  MemrefValue memref{base, module_.i64(0), module_.i64(0), 0, std::move(shape), std::move(strides)};
  memref.bytesAfter = module_.binary(spv::Op::IMul, spanOf(memref), module_.i64(byteSize(element)));
  return memref;
}

/// An address is followed from the tensor that holds it, so that the pointer comes from a kernel argument.
MemrefValue Emitter::sourceOf(const Op& initTile) {
  if (typeOf(initTile.operand(0)).kind == TypeKind::Memref) return get<MemrefValue>(initTile.operand(0));
  if (tensors_.empty()) failAt(initTile, code::kUnsupported, "no argument is a tensor that the address could lie in");
  const Id address = scalar(initTile.operand(0));
  const Id bytes = pointerTo({TypeKind::Memref, Element::I8});
  MemrefValue found{};
  for (const MemrefValue& tensor : tensors_) {
    const Id before = module_.binary(spv::Op::ISub, address, addressOf(tensor.base));
    const Id isHere = module_.test(spv::Op::ULessThan, before, tensor.bytesAfter);
    const auto pick = [&](Id here, Id otherwise) {
      return otherwise == 0 ? here : module_.select(isHere, here, otherwise);
    };
    found.base = pick(module_.bitcast(tensor.base, bytes), found.base);
    found.bytesBefore = pick(before, found.bytesBefore);
    found.bytesAfter = pick(module_.binary(spv::Op::ISub, tensor.bytesAfter, before), found.bytesAfter);
  }
  found.base = module_.bitcast(advance(found.base, found.bytesBefore), pointerTo(typeOf(initTile.result())));
  return found;
}

MemrefValue Emitter::viewOf(const Op& op) {
  const Type& type = typeOf(op.results[0]);
  const auto& source = get<MemrefValue>(op.operand(0));
  MemrefValue view = source;
  const auto times = [&](Id lhs, Id rhs) { return module_.binary(spv::Op::IMul, lhs, rhs); };
  const auto moveBy = [&](Id elements) {
    const Id bytes = times(elements, module_.i64(byteSize(typeOf(op.operand(0)).element)));
    view.base = advance(source.base, elements);
    view.offset = module_.binary(spv::Op::IAdd, source.offset, elements);
    view.bytesBefore = module_.binary(spv::Op::IAdd, source.bytesBefore, bytes);
    view.bytesAfter = module_.binary(spv::Op::ISub, source.bytesAfter, bytes);
  };
  const auto sliceList = [&](size_t list) { return mixed(op.attributes[list], op.operands[list + 1]); };
  const auto addAxis = [&](Id size, Id stride) {
    view.shape.push_back(size);
    view.strides.push_back(stride);
  };
  if (op.code == Opcode::MemrefCast) return view;
  view.shape.clear();
  view.strides.clear();

  switch (op.code) {
    case Opcode::MemrefView:
      moveBy(scalar(op.operand(1)));
      view.base = module_.bitcast(view.base, pointerTo(type));
      view.offset = module_.i64(0);
      view.shape = mixed(type.shape, op.operands[2]);
      view.strides = denseStrides(view.shape);
      break;
    case Opcode::MemrefSubview: {
      moveBy(dot(sliceList(0), source.strides));
      const std::vector<Id> sizes = sliceList(1);
      const std::vector<Id> steps = sliceList(2);
      for (const size_t axis : keptAxes(op.attributes[1], type.shape))
        addAxis(sizes[axis], times(steps[axis], source.strides[axis]));
      break;
    }
    case Opcode::MemrefTranspose:
      for (const int64_t axis : op.attributes[0]) addAxis(source.shape[axis], source.strides[axis]);
      break;
    case Opcode::MemrefExpandShape:
      view.shape = mixed(type.shape, op.operands[1]);
      for (size_t axis = 0; axis < op.attributes[0].size(); ++axis) {
        const auto first = view.shape.begin() + std::ssize(view.strides);
        for (const Id inner : denseStrides({first, first + op.attributes[0][axis]}))
          view.strides.push_back(times(inner, source.strides[axis]));
      }
      view.strides.resize(view.shape.size(), module_.i64(1));
      break;
    case Opcode::MemrefCollapseShape:
      for (size_t axis = 0; const int64_t length : op.attributes[0]) {
        addAxis(source.shape[axis], source.strides[axis]);
        for (const size_t end = axis + length; ++axis < end;) {
          view.shape.back() = times(view.shape.back(), source.shape[axis]);
          const Id standsStill = module_.test(spv::Op::IEqual, source.shape[axis], module_.i64(1));
          view.strides.back() = module_.select(standsStill, view.strides.back(), source.strides[axis]);
        }
      }
      break;
    case Opcode::MemrefExtractAlignedPointerAsIndex:
    case Opcode::MemrefExtractStridedMetadata:
      moveBy(module_.binary(spv::Op::ISub, module_.i64(0), source.offset));
      break;
    default:
      moveBy(module_.binary(spv::Op::ISub, sliceList(0)[0], source.offset));
      view.shape = sliceList(1);
      view.strides = sliceList(2);
  }
  return view;
}

void Emitter::selectAlloc(const Op& op) {
  const Type& type = typeOf(op.result());
  const std::vector<Id> shape = mixed(type.shape, op.operands[0]);
  const Id base = module_.bitcast(module_.sharedBytes(slmBytesOf(type)), pointerTo(type));
  values_[op.result()] = allocated(base, type.element, shape, denseStrides(shape));
}

void Emitter::selectDim(const Op& op) {
  const std::vector<Id>& shape = get<MemrefValue>(op.operand(0)).shape;
  const Index axis = get<Index>(op.operand(1));
  Id size = module_.i64(0);
  for (int64_t candidate = 0; candidate < std::ssize(shape); ++candidate) {
    if (!axis.range.isExact()) {
      size = module_.select(compare(Predicate::Eq, axis, indexConstant(candidate)), shape[candidate], size);
    } else if (axis.range.least == candidate) {
      size = shape[candidate];
    }
  }
  defineScalar(op.result(), size);
}

void Emitter::selectMetadata(const Op& op) {
  const MemrefValue allocation = viewOf(op);
  if (op.code == Opcode::MemrefExtractAlignedPointerAsIndex)
    return defineScalar(op.result(), addressOf(allocation.base));
  const auto& source = get<MemrefValue>(op.operand(0));
  auto next = op.results.begin();
  values_[*next++] = allocation;
  defineScalar(*next++, source.offset);
  for (const Id size : source.shape) defineScalar(*next++, size);
  for (const Id stride : source.strides) defineScalar(*next++, stride);
}

/// An access out of bounds is skipped.
void Emitter::selectElementAccess(const Op& op) {
  const bool loads = op.code == Opcode::MemrefLoad;
  const ValueId source = op.operand(loads ? 0 : 1);
  const Element element = typeOf(source).element;
  const auto& memref = get<MemrefValue>(source);
  const std::vector<Id> position = indices(op.operands.back());
  Id isInside = 0;
  for (size_t axis = 0; axis < position.size(); ++axis) {
    isInside = module_.both(isInside, module_.test(spv::Op::ULessThan, position[axis], memref.shape[axis]));
  }
  const Id pointer = advance(memref.base, dot(position, memref.strides));
  if (loads) {
    const Id type = fragments_.elementType(element);
    const Id loaded = module_.guarded(isInside, module_.constant(type, 0), [&] { return module_.load(type, pointer); });
    return defineScalar(op.result(), arithmetic_.normalize(loaded, element));
  }
  module_.guarded(module_.both(isInside, lanes_.mask(1)), [&] { module_.store(pointer, scalar(op.operand(0))); });
}

}  // namespace xetile::spirv
