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

Store nearStore(Hint hint, bool skipsFarCache) {
  if (hint == CacheHint::Streaming) return Store::StreamingINTEL;
  if (!hint || hint == CacheHint::Uncached) return Store::UncachedINTEL;
  // The near cache can write back only into the far one.
  return hint == CacheHint::WriteBack && !skipsFarCache ? Store::WriteBackINTEL : Store::WriteThroughINTEL;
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
    constexpr CacheHint kByLocality[][2] = {
        {Streaming, Uncached}, {Uncached, Cached}, {Streaming, Cached}, {Cached, Cached}};
    near = kByLocality[op.choice<size_t>(3)][0];
    far = kByLocality[op.choice<size_t>(3)][1];
  }
  if (!near && !far) return;

  const bool skipsFarCache = far == CacheHint::Uncached;
  if (op.code == Opcode::StoreTile || op.code == Opcode::Store) {
    decoration_ = spv::Decoration::CacheControlStoreINTEL;
    controls_[0] = word(nearStore(near, skipsFarCache));
    controls_[1] = word(skipsFarCache ? Store::UncachedINTEL : Store::WriteBackINTEL);
  } else if (op.code != Opcode::PrefetchTile || near != CacheHint::Uncached || !skipsFarCache) {
    decoration_ = spv::Decoration::CacheControlLoadINTEL;
    controls_[0] = word(nearLoad(near));
    controls_[1] = word(skipsFarCache ? Load::UncachedINTEL : Load::CachedINTEL);
  }
}

Id CacheControl::apply(CodeBuilder& code, Id pointer) const {
  if (!decoration_) return pointer;
  const Id copy = code.perform(spv::Op::PtrAccessChain, code.typeOf(pointer), {pointer, code.i64(0)});
  for (uint32_t level = 0; level < 2; ++level) code.module().controlCache(copy, *decoration_, level, controls_[level]);
  return copy;
}

}  // namespace xetile::spirv
