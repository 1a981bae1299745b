#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <span>
#include <string>
#include <vector>

/// What the driver reads from, and does to, the words of a SPIR-V module. Each function may throw BUILD_FAILED.
namespace xetile::standin {

struct Parameter {
  bool isPointer;
  uint32_t size;
};

/// The parameters of each entry point. Level Zero passes arguments as bare bytes, so only these tell an address from an
/// integer.
std::map<std::string, std::vector<Parameter>> readSignatures(std::span<const uint32_t> words);

/// Throws if the module takes one of these hardware paths, as a compiler does that lacks their extensions.
void refusePaths(std::span<const uint32_t> words, const std::set<std::string>& paths);

/// A module that is still legal, but gives wrong values on these hardware paths.
std::vector<uint32_t> spoilPaths(std::span<const uint32_t> words, const std::set<std::string>& paths);

}  // namespace xetile::standin
