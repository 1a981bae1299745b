#pragma once

#include <vector>

#include "sim/decoder.h"

/// Each file of this folder defines a family of instructions: what makes one valid, and what it does.
namespace xetile::sim {

using spv::Op;

enum class Placement { Module, Block, ModuleOrBlock, Parameters, AfterBlock };

struct OpDefinition {
  Op op;
  const char* name;
  void (*decode)(Decoder&);
  Placement placement = Placement::Block;
};

using OpFamily = std::vector<OpDefinition>;

template <class... Flags>
constexpr uint32_t maskOf(Flags... flags) {
  return (static_cast<uint32_t>(flags) | ...);
}

OpFamily preambleOps();
OpFamily declarationOps();
OpFamily controlOps();
OpFamily compositeOps();
OpFamily integerOps();
OpFamily floatingOps();
OpFamily openClStdOps();
OpFamily conversionOps();
OpFamily memoryOps();
OpFamily atomicOps();
OpFamily groupOps();
OpFamily shuffleOps();
OpFamily barrierOps();
OpFamily blockIoOps();
OpFamily subgroupIoOps();
OpFamily dpasOps();
OpFamily callOps();

}  // namespace xetile::sim
