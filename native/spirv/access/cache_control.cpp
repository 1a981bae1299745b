#include "spirv/access/cache_control.h"

namespace xetile::spirv {
namespace {

using Load = spv::LoadCacheControl;
using Store = spv::StoreCacheControl;
using Hint = std::optional<CacheHint>;

/// Invalidating after a read may lose data, and a hint must change no result, so that one only streams.
Load nearLoad(Hint hint) {
  if (hint == CacheHint::Uncached) return Load::UncachedINTEL;
  return hint == CacheHint::Streaming || hint == CacheHint::ReadInvalidate ? Load::StreamingINTEL : Load::CachedINTEL;
}

Store nearStore(Hint hint) {
  if (hint == CacheHint::Streaming) return Store::StreamingINTEL;
  if (!hint || hint == CacheHint::Uncached) return Store::UncachedINTEL;
  return hint == CacheHint::WriteBack ? Store::WriteBackINTEL : Store::WriteThroughINTEL;
}

}  // namespace

CacheControl::CacheControl(const Op& op, const Type& tile) {
  if (tile.inSlm) return;
  const size_t first = op.code == Opcode::LoadTile || op.code == Opcode::Load ? 1 : 0;
  const auto hint = [&](size_t level) -> Hint {
    return op.attributes[first + level].empty() ? Hint{} : op.choice<CacheHint>(first + level);
  };
  // The hardware has two caches. Intel's documents call the second L2 or L3.
  Hint near = hint(0);
  Hint far = hint(2) ? hint(2) : hint(1);
  if (op.code == Opcode::PrefetchTile && !op.attributes[3].empty() && !near && !far) {
    using enum CacheHint;
    constexpr CacheHint kByLocality[] = {Streaming, Uncached, Cached, Cached};
    near = kByLocality[op.choice<size_t>(3)];
  }
  if (!near && !far) return;

  // spirv-val allows a pointer one control, though the extension has one for each level. So the far cache's is given
  // only where the near one's is what the compiler assumes.
  const bool stores = op.code == Opcode::StoreTile || op.code == Opcode::Store;
  const bool isNearAssumed = stores ? nearStore(near) == Store::UncachedINTEL : nearLoad(near) == Load::CachedINTEL;
  decoration_ = stores ? spv::Decoration::CacheControlStoreINTEL : spv::Decoration::CacheControlLoadINTEL;
  if (isNearAssumed && far == CacheHint::Uncached) {
    level_ = 1;
    control_ = stores ? word(Store::UncachedINTEL) : word(Load::UncachedINTEL);
  } else {
    control_ = stores ? word(nearStore(near)) : word(nearLoad(near));
  }
}

Id CacheControl::apply(CodeBuilder& code, Id pointer) const {
  if (!decoration_) return pointer;
  const Id copy = code.perform(spv::Op::PtrAccessChain, code.typeOf(pointer), {pointer, code.i64(0)});
  code.module().controlCache(copy, *decoration_, level_, control_);
  return copy;
}

}  // namespace xetile::spirv
