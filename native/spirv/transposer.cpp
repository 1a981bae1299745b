#include "spirv/transposer.h"

#include "spirv/access/runs.h"

namespace xetile::spirv {

int64_t Transposer::bytesFor(Element element) const {
  return subgroups_ * build_.lanes.count() * build_.lanes.count() * byteSize(element);
}

bool Transposer::suits(const Type& vector) const {
  const bool hasRoom =
      buffers_.contains(byteSize(vector.element)) || usedBytes_ + bytesFor(vector.element) <= spareBytes_;
  return hasRoom && std::min(vector.shape[0], vector.shape[1]) >= 4;
}

void Transposer::fence() {
  using enum spv::MemorySemantics;
  const Id scope = build_.code.i32(word(spv::Scope::Subgroup));
  build_.code.effect(spv::Op::ControlBarrier,
                     {scope, scope, build_.code.i32(word(AcquireRelease) | word(WorkgroupMemory))});
}

Fragments Transposer::transpose(const Fragments& source, Id subgroupId) {
  CodeBuilder& code = build_.code;
  const Element element = source.element;
  const int64_t lanes = build_.lanes.count();
  Id& buffer = buffers_[byteSize(element)];
  if (buffer == 0) {
    buffer = code.module().sharedBytes(bytesFor(element));
    usedBytes_ += bytesFor(element);
  }
  const Id unit = build_.fragments.elementType(element);
  const auto pointerTo = [&](Id pointer, Id type) {
    return code.bitcast(pointer, code.pointerType(spv::StorageClass::Workgroup, type));
  };
  const Id square = code.advance(pointerTo(buffer, unit), code.times(subgroupId, code.i32(lanes * lanes)));
  const Id ownLine = code.advance(square, code.times(build_.lanes.id(), code.i32(lanes)));
  Runs runs(build_, spv::StorageClass::Workgroup, unit, kRunAlignment, false);

  // Each lane writes its column as a line of the square, and the lines are read back as rows.
  const Fragments columns = build_.fragments.convert(source, build_.fragments.plain(kLongestRun));
  const Id zeros = code.module().vectorConstant(Words(kLongestRun, code.constant(unit, 0)));
  Fragments result = Fragments::blank(element, {source.extents.columns, source.extents.rows}, columns.form);
  const int64_t pieces = lanes / kLongestRun;
  for (int64_t down = 0; down < result.across(); ++down) {
    for (int64_t across = 0; across < columns.across(); ++across) {
      fence();
      for (int64_t piece = 0; piece < pieces; ++piece) {
        const int64_t row = down * pieces + piece;
        code.store(pointerTo(code.advance(ownLine, code.i32(piece * kLongestRun)), code.typeOf(zeros)),
                   row < columns.down() ? columns.at(row, across) : zeros, kLongestRun * byteSize(element));
      }
      fence();
      for (int64_t piece = 0; piece < pieces && across * pieces + piece < result.down(); ++piece) {
        result.at(across * pieces + piece, down) =
            code.construct(runs.read(code.advance(square, code.i32(piece * kLongestRun * lanes)), kLongestRun));
      }
    }
  }
  return result;
}

}  // namespace xetile::spirv
