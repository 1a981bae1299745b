// A GPU cannot report a view that reaches outside its source, so views are taken at their word. The CPU checks them.
#include "program/signature.h"
#include "spirv/emitter.h"
#include "spirv/limits.h"

namespace xetile::spirv {

std::vector<Id> Emitter::mixed(const Shape& extents, const std::vector<ValueId>& values) {
  std::vector<Id> ids;
  auto next = values.begin();
  for (const int64_t extent : extents) ids.push_back(extent == kDynamic ? scalar(*next++) : code_.i64(extent));
  return ids;
}

std::vector<Id> Emitter::denseStrides(const std::vector<Id>& shape) {
  std::vector<Id> strides(shape.size(), code_.i64(1));
  for (size_t axis = shape.size(); axis > 1; --axis)
    strides[axis - 2] = code_.times(strides[axis - 1], shape[axis - 1]);
  return strides;
}

Id Emitter::dot(const std::vector<Id>& offsets, const std::vector<Id>& strides) {
  Id sum = code_.i64(0);
  for (size_t axis = 0; axis < offsets.size(); ++axis) sum = code_.add(sum, code_.times(offsets[axis], strides[axis]));
  return sum;
}

Id Emitter::spanOf(const MemrefValue& memref) {
  Id hasElements = 0;
  std::vector<Id> last;
  for (const Id size : memref.shape) {
    hasElements = code_.both(hasElements, code_.check(spv::Op::INotEqual, size, code_.i64(0)));
    last.push_back(code_.binary(spv::Op::ISub, size, code_.i64(1)));
  }
  const Id span = code_.add(dot(last, memref.strides), code_.i64(1));
  return code_.select(hasElements, span, code_.i64(0));
}

MemrefValue Emitter::allocated(Id base, Element element, std::vector<Id> shape, std::vector<Id> strides) {
  MemrefValue memref{base, code_.i64(0), code_.i64(0), 0, std::move(shape), std::move(strides)};
  memref.bytesAfter = code_.times(spanOf(memref), code_.i64(byteSize(element)));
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
    const Id before = code_.binary(spv::Op::ISub, address, code_.addressOf(tensor.base));
    const Id isHere = code_.test(spv::Op::ULessThan, before, tensor.bytesAfter);
    const auto pick = [&](Id here, Id otherwise) {
      return otherwise == 0 ? here : code_.select(isHere, here, otherwise);
    };
    found.base = pick(code_.bitcast(tensor.base, bytes), found.base);
    found.bytesBefore = pick(before, found.bytesBefore);
    found.bytesAfter = pick(code_.binary(spv::Op::ISub, tensor.bytesAfter, before), found.bytesAfter);
  }
  found.base = code_.bitcast(code_.advance(found.base, found.bytesBefore), pointerTo(typeOf(initTile.result())));
  return found;
}

MemrefValue Emitter::viewOf(const Op& op) {
  const Type& type = typeOf(op.results[0]);
  const auto& source = get<MemrefValue>(op.operand(0));
  MemrefValue view = source;
  const auto times = [&](Id lhs, Id rhs) { return code_.times(lhs, rhs); };
  const auto moveBy = [&](Id elements) {
    const Id bytes = times(elements, code_.i64(byteSize(typeOf(op.operand(0)).element)));
    view.base = code_.advance(source.base, elements);
    view.offset = code_.add(source.offset, elements);
    view.bytesBefore = code_.add(source.bytesBefore, bytes);
    view.bytesAfter = code_.binary(spv::Op::ISub, source.bytesAfter, bytes);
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
      view.base = code_.bitcast(view.base, pointerTo(type));
      view.offset = code_.i64(0);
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
      view.strides.resize(view.shape.size(), code_.i64(1));
      break;
    case Opcode::MemrefCollapseShape:
      for (size_t axis = 0; const int64_t length : op.attributes[0]) {
        addAxis(source.shape[axis], source.strides[axis]);
        for (const size_t end = axis + length; ++axis < end;) {
          view.shape.back() = times(view.shape.back(), source.shape[axis]);
          const Id standsStill = code_.test(spv::Op::IEqual, source.shape[axis], code_.i64(1));
          view.strides.back() = code_.select(standsStill, view.strides.back(), source.strides[axis]);
        }
      }
      break;
    case Opcode::MemrefExtractAlignedPointerAsIndex:
    case Opcode::MemrefExtractStridedMetadata:
      moveBy(code_.binary(spv::Op::ISub, code_.i64(0), source.offset));
      break;
    default:
      moveBy(code_.binary(spv::Op::ISub, sliceList(0)[0], source.offset));
      view.shape = sliceList(1);
      view.strides = sliceList(2);
  }
  return view;
}

void Emitter::selectAlloc(const Op& op) {
  const Type& type = typeOf(op.result());
  const std::vector<Id> shape = mixed(type.shape, op.operands[0]);
  const Id base = code_.bitcast(code_.module().sharedBytes(slmBytesOf(type)), pointerTo(type));
  values_[op.result()] = allocated(base, type.element, shape, denseStrides(shape));
}

void Emitter::selectDim(const Op& op) {
  const std::vector<Id>& shape = get<MemrefValue>(op.operand(0)).shape;
  const Index axis = get<Index>(op.operand(1));
  Id size = code_.i64(0);
  for (int64_t candidate = 0; candidate < std::ssize(shape); ++candidate) {
    if (!axis.range.isExact()) {
      size = code_.select(compare(Predicate::Eq, axis, indexConstant(candidate)), shape[candidate], size);
    } else if (axis.range.least == candidate) {
      size = shape[candidate];
    }
  }
  defineScalar(op.result(), size);
}

void Emitter::selectMetadata(const Op& op) {
  const MemrefValue allocation = viewOf(op);
  if (op.code == Opcode::MemrefExtractAlignedPointerAsIndex)
    return defineScalar(op.result(), code_.addressOf(allocation.base));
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
    isInside = code_.both(isInside, code_.test(spv::Op::ULessThan, position[axis], memref.shape[axis]));
  }
  const Id pointer = code_.advance(memref.base, dot(position, memref.strides));
  if (loads) {
    const Id type = fragments_.elementType(element);
    const Id loaded = code_.guarded(isInside, code_.constant(type, 0), [&] { return code_.load(type, pointer); });
    return defineScalar(op.result(), arithmetic_.normalize(loaded, element));
  }
  code_.guarded(code_.both(isInside, lanes_.mask(1)), [&] { code_.store(pointer, scalar(op.operand(0))); });
}

}  // namespace xetile::spirv
