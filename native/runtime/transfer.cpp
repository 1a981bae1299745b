#include "runtime/transfer.h"

#include "cpu/convert.h"

namespace xetile::runtime {
namespace {

std::span<std::byte> bytesOf(const View& view) { return {view.data(), view.layout().spanBytes()}; }

/// Host memory that the tensor's elements would lie in as they do on the device.
View mirrorOf(const View& view) {
  Layout layout = view.layout();
  layout.offset = 0;
  return {allocateHostMemory(layout.spanBytes()), layout};
}

View download(const View& view) {
  const View mirror = mirrorOf(view);
  view.memory()->read(view.layout().offsetBytes(), bytesOf(mirror));
  return mirror;
}

bool hasGaps(const Layout& layout) {
  return layout.spanBytes() != static_cast<size_t>(layout.elementCount() * byteSize(layout.element));
}

}  // namespace

void transfer(const View& source, const View& destination) {
  const Layout& from = source.layout();
  const Layout& to = destination.layout();
  if (to.isEmpty()) return;
  const bool isVerbatim = from.element == to.element && from.strides == to.strides && !hasGaps(to);

  if (!source.memory()->isOnHost()) {
    if (isVerbatim && destination.memory()->isOnHost())
      return source.memory()->read(from.offsetBytes(), bytesOf(destination));
    return transfer(download(source), destination);
  }
  if (destination.memory()->isOnHost()) return cpu::convertTensor(source, destination);
  if (isVerbatim) return destination.memory()->write(to.offsetBytes(), bytesOf(source));

  // What lies between the elements goes back as it came.
  const View mirror = hasGaps(to) ? download(destination) : mirrorOf(destination);
  cpu::convertTensor(source, mirror);
  destination.memory()->write(to.offsetBytes(), bytesOf(mirror));
}

}  // namespace xetile::runtime
