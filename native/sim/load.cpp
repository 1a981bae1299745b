#include "sim/load.h"

#include <unordered_map>

#include "sim/capabilities.h"
#include "sim/ops/ops.h"

namespace xetile::sim {
namespace {

constexpr size_t kHeaderWords = 5;
constexpr uint32_t kLatestMinorVersion = 4;

const OpDefinition* findOp(Op op) {
  // Never destroyed: a thread may load a module while the process exits.
  static const auto* const definitions = [] {
    auto* all = new std::unordered_map<Op, OpDefinition>;
    for (const auto family :
         {preambleOps, declarationOps, controlOps, compositeOps, integerOps, floatingOps, openClStdOps, conversionOps,
          memoryOps, atomicOps, groupOps, shuffleOps, barrierOps, blockIoOps, subgroupIoOps, dpasOps, callOps}) {
      for (const OpDefinition& definition : family()) all->emplace(definition.op, definition);
    }
    return all;
  }();
  const auto found = definitions->find(op);
  return found == definitions->end() ? nullptr : &found->second;
}

bool isAllowed(Placement placement, Scope scope) {
  switch (placement) {
    case Placement::Module:
      return scope == Scope::Module;
    case Placement::Block:
      return scope == Scope::Block;
    case Placement::ModuleOrBlock:
      return scope == Scope::Module || scope == Scope::Block;
    case Placement::Parameters:
      return scope == Scope::Parameters;
    case Placement::AfterBlock:
      return scope == Scope::Parameters || scope == Scope::BetweenBlocks;
  }
  return false;
}

void readHeader(std::span<const uint32_t> words, Preamble& preamble) {
  if (words.size() < kHeaderWords || words[0] != spv::kMagic) reject("The module does not start with a SPIR-V header.");
  const uint32_t major = words[1] >> 16;
  preamble.minorVersion = words[1] >> 8 & 0xFF;
  preamble.idBound = words[3];
  if (major != 1 || preamble.minorVersion > kLatestMinorVersion) {
    fail(code::kUnsupported, "The simulator reads SPIR-V 1.0 to 1.", kLatestMinorVersion, ", and the module is ", major,
         ".", preamble.minorVersion, ".");
  }
}

/// Decodes the instruction that starts at `word`, and returns its length.
size_t readInstruction(Decoder& decoder, std::span<const uint32_t> words, size_t word) {
  const size_t length = words[word] >> 16;
  const uint32_t opcode = words[word] & 0xFFFF;
  const OpDefinition* definition = findOp(static_cast<Op>(opcode));
  try {
    if (length == 0 || length > words.size() - word) {
      reject("its length is ", length, " words, and ", words.size() - word, " are left");
    }
    if (definition == nullptr) unsupported("opcode ", opcode);
    if (decoder.scope == Scope::OtherFunction) {
      if (definition->op == Op::FunctionEnd) decoder.scope = Scope::Module;
      return length;
    }
    if (decoder.scope == Scope::ImportedFunction) {
      if (definition->op == Op::FunctionEnd) {
        decoder.scope = Scope::Module;
      } else if (definition->op != Op::FunctionParameter) {
        reject("an imported function cannot have a body");
      }
      return length;
    }
    if (!isAllowed(definition->placement, decoder.scope)) reject("it is not allowed at this place in a module");
  } catch (const Error& error) {
    rethrowAt(error, definition != nullptr ? definition->name : "The instruction", word);
  }
  decoder.decodeInstruction({definition->name, word}, words.subspan(word + 1, length - 1), definition->decode);
  return length;
}

}  // namespace

std::unique_ptr<const Kernel> loadKernel(const spirv::Binary& binary, const Target& target) {
  auto kernel = std::make_unique<Kernel>();
  Decoder decoder(target, *kernel);
  decoder.preamble.entryName = binary.entryPoint;
  readHeader(binary.words, decoder.preamble);
  if (!target.hasBlockIo && !target.hasDpas && decoder.preamble.minorVersion > kOldDriversMinorVersion) {
    reject("A target with neither block IO nor DPAS may have a driver that reads only SPIR-V 1.2, and the module is 1.",
           decoder.preamble.minorVersion, ".");
  }
  for (size_t word = kHeaderWords; word < binary.words.size();) word += readInstruction(decoder, binary.words, word);

  if (decoder.scope != Scope::Module) reject("The module ends inside a function.");
  if (!decoder.preamble.hasMemoryModel) reject("The module has no OpMemoryModel.");
  if (!decoder.outline.isComplete) reject("The module defines no entry point named \"", binary.entryPoint, "\".");
  decoder.runDeferred();
  return kernel;
}

}  // namespace xetile::sim
