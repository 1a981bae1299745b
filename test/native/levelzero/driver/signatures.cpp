#include "signatures.h"

#include <algorithm>

#include "spirv/spec.h"
#include "support/error.h"

namespace xetile::standin {
namespace {

constexpr size_t kHeaderWords = 5;

std::string readString(std::span<const uint32_t> words) {
  const std::span characters(reinterpret_cast<const char*>(words.data()), words.size_bytes());
  return {characters.begin(), std::ranges::find(characters, '\0')};
}

}  // namespace

std::map<std::string, std::vector<Parameter>> readSignatures(std::span<const uint32_t> words) {
  if (words.size() < kHeaderWords || words[0] != spv::kMagic) fail(code::kBuildFailed, "This is not SPIR-V.");

  std::map<std::string, uint32_t> entryPoints;
  std::map<uint32_t, Parameter> types;
  std::map<uint32_t, std::vector<Parameter>> functions;
  uint32_t function = 0;
  for (auto rest = words.subspan(kHeaderWords); !rest.empty();) {
    const size_t length = rest[0] >> 16;
    if (length == 0 || length > rest.size()) fail(code::kBuildFailed, "An instruction has the wrong length.");
    const auto op = static_cast<spv::Op>(rest[0] & 0xffff);
    const auto operands = rest.subspan(1, length - 1);
    rest = rest.subspan(length);
    if (operands.size() < 2) continue;

    if (op == spv::Op::EntryPoint) entryPoints[readString(operands.subspan(2))] = operands[1];
    if (op == spv::Op::TypeInt || op == spv::Op::TypeFloat) types[operands[0]] = {false, operands[1] / 8};
    if (op == spv::Op::TypePointer) types[operands[0]] = {true, sizeof(void*)};
    if (op == spv::Op::Function) function = operands[1];
    if (op == spv::Op::FunctionParameter) functions[function].push_back(types[operands[0]]);
  }

  std::map<std::string, std::vector<Parameter>> signatures;
  for (const auto& [name, id] : entryPoints) signatures[name] = functions[id];
  return signatures;
}

}  // namespace xetile::standin
