#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

namespace xetile::standin {

struct Parameter {
  bool isPointer;
  uint32_t size;
};

/// The parameters of each entry point of a SPIR-V module. Level Zero passes arguments as bare bytes, so only these
/// tell an address from an integer. Throws BUILD_FAILED.
std::map<std::string, std::vector<Parameter>> readSignatures(std::span<const uint32_t> words);

}  // namespace xetile::standin
