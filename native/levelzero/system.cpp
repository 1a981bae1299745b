#include "levelzero/system.h"

#include <dlfcn.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>

#include "support/error.h"

namespace xetile::levelzero {

Library::Library(const char* name) : handle_(dlopen(name, RTLD_LAZY | RTLD_LOCAL)) {
  if (handle_ == nullptr) failure_ = dlerror();
}

void* Library::find(const char* symbol) const { return isOpen() ? dlsym(handle_, symbol) : nullptr; }

std::vector<RenderNode> findIntelRenderNodes(const std::string& root) {
  constexpr int kFirstRenderMinor = 128;
  constexpr int kLastRenderMinor = 191;

  std::vector<RenderNode> nodes;
  for (int minor = kFirstRenderMinor; minor <= kLastRenderMinor; ++minor) {
    std::string vendor;
    std::ifstream(concat(root, "/sys/class/drm/renderD", minor, "/device/vendor")) >> vendor;
    if (vendor != "0x8086") continue;
    const std::string path = concat(root, "/dev/dri/renderD", minor);
    const bool isAccessible = access(path.c_str(), R_OK | W_OK) == 0;
    // A container sees the host's /sys even when it was not given the device.
    if (isAccessible || errno != ENOENT) nodes.push_back({path, isAccessible});
  }
  return nodes;
}

}  // namespace xetile::levelzero
