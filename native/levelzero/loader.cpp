#include "levelzero/loader.h"

namespace xetile::levelzero {

const Loader& loader() {
  static const auto* const instance = new Loader;  // Never destroyed: threads may free memory while the process exits.
  return *instance;
}

}  // namespace xetile::levelzero
