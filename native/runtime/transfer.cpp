#include "runtime/transfer.h"

#include "cpu/convert.h"

namespace xetile::runtime {
namespace {

/// Between two views whose elements are of one type and lie in one order.
spirv::Copy copyOf(const View& source, const View& destination) {
  return {{source.memory(), source.layout().offsetBytes()},
          {destination.memory(), destination.layout().offsetBytes()},
          source.layout().spanBytes()};
}

/// Host memory that the tensor's elements would lie in as they do on the device.
View mirrorOf(const View& view) {
  Layout layout = view.layout();
  layout.offset = 0;
  return {allocateHostMemory(layout.spanBytes()), layout};
}

View download(const View& view, spirv::Executor& executor, const Cancellation& cancellation) {
  const View mirror = mirrorOf(view);
  executor.copy(copyOf(view, mirror), cancellation);
  executor.finish(cancellation);
  return mirror;
}

bool haveOneOrder(const Layout& one, const Layout& other) {
  for (size_t axis = 0; axis < one.shape.size(); ++axis) {
    if (one.shape[axis] > 1 && one.strides[axis] != other.strides[axis]) return false;
  }
  return true;
}

bool hasGaps(const Layout& layout) {
  return layout.spanBytes() != static_cast<size_t>(layout.elementCount() * byteSize(layout.element));
}

}  // namespace

void transfer(const View& source, const View& destination, spirv::Executor* executor,
              const Cancellation& cancellation) {
  const Layout& from = source.layout();
  const Layout& to = destination.layout();
  if (to.isEmpty()) return;
  const bool isFromHost = source.memory()->isOnHost();
  const bool isToHost = destination.memory()->isOnHost();
  if (isFromHost && isToHost) return cpu::convertTensor(source, destination);

  const bool isVerbatim = from.element == to.element && haveOneOrder(from, to) && !hasGaps(to);
  if (isVerbatim && source.memory() != destination.memory())
    return executor->copy(copyOf(source, destination), cancellation);
  if (!isFromHost) return transfer(download(source, *executor, cancellation), destination, executor, cancellation);

  // What lies between the elements goes back as it came.
  const View mirror = hasGaps(to) ? download(destination, *executor, cancellation) : mirrorOf(destination);
  cpu::convertTensor(source, mirror);
  executor->copy(copyOf(mirror, destination), cancellation);
}

}  // namespace xetile::runtime
