#include "words.h"

#include <algorithm>

#include "spirv/spec.h"
#include "support/error.h"

namespace xetile::standin {
namespace {

using spv::Op;

constexpr size_t kHeaderWords = 5;
constexpr size_t kIdBoundWord = 3;

struct Instruction {
  Op op;
  std::vector<uint32_t> operands;
};

std::vector<Instruction> readInstructions(std::span<const uint32_t> words) {
  if (words.size() < kHeaderWords || words[0] != spv::kMagic) fail(code::kBuildFailed, "This is not SPIR-V.");
  std::vector<Instruction> instructions;
  for (auto rest = words.subspan(kHeaderWords); !rest.empty();) {
    const size_t length = rest[0] >> 16;
    if (length == 0 || length > rest.size()) fail(code::kBuildFailed, "An instruction has the wrong length.");
    const auto operands = rest.subspan(1, length - 1);
    instructions.push_back({static_cast<Op>(rest[0] & 0xffff), {operands.begin(), operands.end()}});
    rest = rest.subspan(length);
  }
  return instructions;
}

std::string readString(std::span<const uint32_t> words) {
  const std::span characters(reinterpret_cast<const char*>(words.data()), words.size_bytes());
  return {characters.begin(), std::ranges::find(characters, '\0')};
}

enum class Harm : uint8_t {
  /// The operand, a matrix's height, becomes 1.
  Flatten,
  /// The instruction only passes the operand on.
  Bypass,
};

struct Path {
  Op op;
  const char* name;
  const char* family;
  Harm harm;
  size_t operand;
};

constexpr Path kPaths[] = {
    {Op::Subgroup2DBlockLoadINTEL, "block-load", "block-io", Harm::Flatten, 6},
    {Op::Subgroup2DBlockLoadTransformINTEL, "block-transform", "block-io", Harm::Flatten, 6},
    {Op::Subgroup2DBlockLoadTransposeINTEL, "block-transpose", "block-io", Harm::Flatten, 6},
    {Op::Subgroup2DBlockPrefetchINTEL, "block-prefetch", "block-io", Harm::Flatten, 6},
    {Op::Subgroup2DBlockStoreINTEL, "block-store", "block-io", Harm::Flatten, 7},
    {Op::SubgroupMatrixMultiplyAccumulateINTEL, "dpas", "dpas", Harm::Bypass, 5},
    // The only functions that our modules call are DPAS, where the compiler knows it by name alone.
    {Op::FunctionCall, "dpas", "dpas", Harm::Bypass, 5},
    {Op::SubgroupShuffleINTEL, "shuffle", "shuffle", Harm::Bypass, 2},
    {Op::SubgroupShuffleXorINTEL, "shuffle", "shuffle", Harm::Bypass, 2},
    {Op::AtomicIAdd, "atomics", "atomics", Harm::Bypass, 5},
    {Op::AtomicFAddEXT, "atomics", "atomics", Harm::Bypass, 5},
    {Op::AtomicCompareExchange, "atomics", "atomics", Harm::Bypass, 7},
};

/// Null unless the op is on one of these paths.
const Path* findPath(Op op, const std::set<std::string>& paths) {
  const auto* const path = std::ranges::find(kPaths, op, &Path::op);
  return path != std::end(kPaths) && (paths.contains(path->name) || paths.contains(path->family)) ? path : nullptr;
}

}  // namespace

std::map<std::string, std::vector<Parameter>> readSignatures(std::span<const uint32_t> words) {
  std::map<std::string, uint32_t> entryPoints;
  std::map<uint32_t, Parameter> types;
  std::map<uint32_t, std::vector<Parameter>> functions;
  uint32_t function = 0;
  for (const auto& [op, operands] : readInstructions(words)) {
    if (operands.size() < 2) continue;
    if (op == Op::EntryPoint) entryPoints[readString(std::span(operands).subspan(2))] = operands[1];
    if (op == Op::TypeInt || op == Op::TypeFloat) types[operands[0]] = {false, operands[1] / 8};
    if (op == Op::TypePointer) types[operands[0]] = {true, sizeof(void*)};
    if (op == Op::Function) function = operands[1];
    if (op == Op::FunctionParameter) functions[function].push_back(types[operands[0]]);
  }

  std::map<std::string, std::vector<Parameter>> signatures;
  for (const auto& [name, id] : entryPoints) signatures[name] = functions[id];
  return signatures;
}

void refusePaths(std::span<const uint32_t> words, const std::set<std::string>& paths) {
  for (const Instruction& instruction : readInstructions(words)) {
    const Path* const path = findPath(instruction.op, paths);
    if (path != nullptr)
      fail(code::kBuildFailed, "error: this compiler does not know the extension for ", path->family);
  }
}

std::vector<uint32_t> spoilPaths(std::span<const uint32_t> words, const std::set<std::string>& paths) {
  std::vector<Instruction> instructions = readInstructions(words);
  std::vector<uint32_t> spoilt(words.begin(), words.begin() + kHeaderWords);
  const uint32_t one = spoilt[kIdBoundWord]++;
  const auto append = [&](Op op, const std::vector<uint32_t>& operands) {
    spoilt.push_back(static_cast<uint32_t>(operands.size() + 1) << 16 | static_cast<uint32_t>(op));
    spoilt.insert(spoilt.end(), operands.begin(), operands.end());
  };

  for (auto& [op, operands] : instructions) {
    const Path* const path = findPath(op, paths);
    if (path != nullptr && path->harm == Harm::Bypass) {
      append(Op::CopyObject, {operands.at(0), operands.at(1), operands.at(path->operand)});
      continue;
    }
    if (path != nullptr) operands.at(path->operand) = one;
    append(op, operands);
    if (op == Op::TypeInt && operands.at(1) == 32) append(Op::Constant, {operands[0], one, 1});
  }
  return spoilt;
}

}  // namespace xetile::standin
