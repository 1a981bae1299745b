#include "poses.h"

#include <algorithm>

namespace xetile::standin {
namespace {

constexpr uint32_t ip(uint32_t major, uint32_t minor, uint32_t revision) {
  return major << 22 | minor << 14 | revision;
}

// Facts of the hardware, kept apart from lib/target/ so that they can contradict it. The last two are made up: GPUs
// that no table knows, with every feature and with none.
// clang-format off
constexpr Pose kPoses[] = {
    // name     PCI id  IP version     integrated  lanes  block IO  DPAS   f64    SLM  group  timestamp
    {"pvc",     0x0bd5, ip(12, 60, 7), false,      16,    true,     true,  true,  128, 1024,  32},
    {"pvc-vg",  0x0bd4, ip(12, 61, 7), false,      16,    true,     false, true,  128, 1024,  32},
    {"bmg",     0xe20b, ip(20, 1, 0),  false,      16,    true,     true,  true,  128, 1024,  64},
    {"lnl",     0x64a0, ip(20, 4, 4),  true,       16,    true,     true,  true,  128, 1024,  64},
    {"ptl",     0xb080, ip(30, 0, 4),  true,       16,    true,     true,  true,  128, 1024,  64},
    {"dg2",     0x56a0, ip(12, 55, 8), false,      8,     false,    true,  false, 64,  1024,  32},
    {"arl-h",   0x7d51, ip(12, 74, 4), true,       8,     false,    true,  true,  64,  1024,  32},
    {"mtl",     0x7d55, ip(12, 71, 4), true,       8,     false,    false, true,  64,  1024,  32},
    {"tgl",     0x9a49, ip(12, 0, 0),  true,       8,     false,    false, false, 64,  512,   32},
    {"future",  0xfff0, ip(99, 1, 0),  false,      16,    true,     true,  true,  192, 1024,  64},
    {"generic", 0xfff1, ip(99, 2, 0),  true,       16,    false,    false, false, 32,  512,   64},
};
// clang-format on

}  // namespace

Target Pose::target() const {
  Target target;
  target.name = name;
  target.subgroupSize = subgroupSize;
  target.hasBlockIo = hasBlockIo;
  target.hasDpas = hasDpas;
  target.hasF64 = hasF64;
  target.hasExtensions = true;
  target.slmBytes = slmKilobytes << 10;
  target.maxGroupSize = maxGroupSize;
  return target;
}

const Pose* findPose(const std::string& name) {
  const auto* const found = std::ranges::find_if(kPoses, [&](const Pose& pose) { return name == pose.name; });
  return found != std::end(kPoses) ? found : nullptr;
}

}  // namespace xetile::standin
