#include "cpu/caches.h"

#include <unistd.h>

namespace xetile::cpu {

const Caches& caches() {
  static const Caches found = [] {
    Caches sizes{512 << 10, 8 << 20};
#ifdef _SC_LEVEL2_CACHE_SIZE
    const auto ask = [](int name, int64_t& size) {
      if (const int64_t told = sysconf(name); told > 0) size = told;
    };
    ask(_SC_LEVEL2_CACHE_SIZE, sizes.second);
    ask(_SC_LEVEL3_CACHE_SIZE, sizes.third);
#endif
    return sizes;
  }();
  return found;
}

}  // namespace xetile::cpu
