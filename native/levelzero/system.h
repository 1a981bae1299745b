#pragma once

#include <string>
#include <vector>

/// All that depends on the operating system.
namespace xetile::levelzero {

inline constexpr const char* kLoaderLibrary = "libze_loader.so.1";
inline constexpr const char* kIntelDriverLibrary = "libze_intel_gpu.so.1";

/// A shared library. It is never closed, because drivers leave threads and exit handlers behind.
class Library {
 public:
  explicit Library(const char* name);

  bool isOpen() const { return handle_ != nullptr; }
  /// The system's reason, if it is not open.
  const std::string& failure() const { return failure_; }
  /// Null if there is no such symbol.
  void* find(const char* symbol) const;

 private:
  void* handle_;
  std::string failure_;
};

/// The device file through which a driver reaches a GPU.
struct RenderNode {
  std::string path;
  bool isAccessible;
};

/// The render nodes of Intel GPUs. `root` is put before /dev and /sys.
std::vector<RenderNode> findIntelRenderNodes(const std::string& root);

}  // namespace xetile::levelzero
